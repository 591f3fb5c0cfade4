"""The definition of the job document, as marshmallow schemas. This package is private."""
