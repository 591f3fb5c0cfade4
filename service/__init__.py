"""The HTTP service and the command line. Only `service.client` is public; the rest is private."""
