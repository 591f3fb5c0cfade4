"""Private. The reader of the job document, through which all input reaches the solver."""

from solver.document.reading import load_job, read_stored_job
from solver.document.schemas.job import JobSchema

__all__ = ["JobSchema", "limits", "load_job", "read_stored_job"]
