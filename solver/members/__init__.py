"""Private. The one member model that lies under every method."""
