"""Private. What goes beyond first-order statics: second order, buckling, modes, patterns, influence lines."""
