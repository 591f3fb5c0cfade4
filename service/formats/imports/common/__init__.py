"""What every reader of a file shares: its inputs and its draft, refusals, limits, units and geometry."""
