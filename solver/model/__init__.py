"""Private. The frame, its loads and the job as plain arrays, with section and earthquake-code formulas."""
