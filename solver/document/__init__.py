"""Reads and checks the JSON document that describes a job. Only the solver should import this package."""

from solver.document.reading import load_job, read_stored_job
from solver.document.schemas.job import JobSchema

__all__ = ["JobSchema", "limits", "load_job", "read_stored_job"]
