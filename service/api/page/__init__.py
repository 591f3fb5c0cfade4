"""The files of the service's web page. They are served as they are, with no build step."""
