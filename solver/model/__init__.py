"""The solver's internal model: the frame and its loads as arrays, with section and seismic-code formulas."""
