"""Starts and supervises the API, the workers and the embedded Redis. This package is private."""
