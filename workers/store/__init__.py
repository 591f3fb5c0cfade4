"""The job store, which is the only code that knows Redis keys. This package is private."""
