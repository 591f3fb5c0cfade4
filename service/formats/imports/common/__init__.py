"""The code that all file readers share: input and output types, errors, limits, units and geometry."""
