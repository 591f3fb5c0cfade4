"""The shapes of what the solver gives out, for OpenAPI and for tests. Nothing passes through them."""

from solver.results.schema.log import LogEntrySchema
from solver.results.schema.result import ResultSchema, ValidationSchema

__all__ = ["LogEntrySchema", "ResultSchema", "ValidationSchema"]
