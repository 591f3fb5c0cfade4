"""The readers and writers of files. They are not public API, and know nothing of HTTP or of the workers."""
