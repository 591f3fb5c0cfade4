"""The API's routes, with one Flask blueprint for each resource. This package is private."""
