"""The shapes of what the solver gives out. They describe it for OpenAPI and for tests; nothing passes through them."""

from solver.results.schema.log import LogEntrySchema
from solver.results.schema.result import ResultSchema, ValidationSchema

__all__ = ["LogEntrySchema", "ResultSchema", "ValidationSchema"]
