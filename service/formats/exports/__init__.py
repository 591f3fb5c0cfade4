"""The export formats of a finished job. Each has a module of its own, and `EXPORTS` lists them."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from marshmallow import Schema

from service.formats.exports import options
from service.formats.exports.source import Source

__all__ = ["EXPORTS", "Source"]

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Export:
    """One file format: the module that writes it, its media type and the schema of its options."""

    module: str  # imported on first use, since its library is slow to load
    media_type: str
    schema: type[Schema]
    summary: str

    def render(self, source: Source, **given: Any) -> bytes:
        """Return the file for the finished job `source`. `given` holds the options, which `schema` checks.

        Raises `Refusal` if an option is invalid, or asks for something that the job does not have.
        """
        module = import_module(f"{__name__}.{self.module}")
        return module.render(source, **options.checked(self.schema, given))


EXPORTS = {
    "report.html": Export("report", "text/html", options.ReportSchema, "the calculation report"),
    "diagram.svg": Export("diagram", "image/svg+xml", options.DiagramOptionsSchema, "a diagram"),
    "result.xlsx": Export("workbook", _XLSX, options.CasesSchema, "the result as a workbook"),
    "result.csv": Export("delimited", "text/csv", options.DelimitedSchema, "one table of the result as CSV"),
    "design_forces.csv": Export(
        "design_forces", "text/csv", options.DesignForcesSchema, "the forces that act together, as CSV"
    ),
    "result.dxf": Export("dxf", "image/vnd.dxf", options.CasesSchema, "the diagrams as a drawing"),
    "result.txt": Export("text", "text/plain", options.TextSchema, "the result as plain-text tables"),
}
