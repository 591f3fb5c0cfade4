"""Private. The approximate methods for lateral load: assumed inflection points make the frame determinate."""
