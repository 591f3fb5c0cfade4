"""Private. From end forces to reactions, diagrams, extremes and checks, the same for every method."""
