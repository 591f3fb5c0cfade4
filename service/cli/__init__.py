"""The `sidesway` command. Its flags are public; this package is private."""
