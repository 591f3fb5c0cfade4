"""Analysis of plane frames, continuous beams and 3D buildings. Only the names listed here are public."""

from solver.analysis import analyze
from solver.errors import AnalysisError, InvalidJob
from solver.results.result import Result
from solver.validation import validate

__all__ = ["AnalysisError", "InvalidJob", "Result", "analyze", "validate"]
