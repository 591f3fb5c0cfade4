"""Speed, memory and endurance, measured. Nothing here is installed."""
