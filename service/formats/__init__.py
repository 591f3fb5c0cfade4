"""The private package of file readers and writers, which know nothing of HTTP or of the workers."""
