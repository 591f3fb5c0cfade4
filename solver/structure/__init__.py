"""Private. How members and supports work together: movements, constraints, sways and stability."""
