"""The job store, which is kept in Redis, and the workers that run its jobs. This package is private."""
