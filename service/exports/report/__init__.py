"""report.html: a calculation book in one file."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from service.exports.names import printable
from service.exports.report.chapters import chapters
from service.exports.source import Names, Source
from service.exports.tables.blocks import groups
from service.exports.tables.excerpt import Excerpt
from service.exports.tables.facts import facts

_ACROSS = 118  # characters of a table that fit across a printed page


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__name__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"printable": printable, "groups": groups, "kind": lambda b: type(b).__name__}
    return environment.get_template("report.html")


def render(source: Source, case: Names = None, rows: int | None = None) -> bytes:
    page = _template().render(
        source=source,
        facts=facts(source),
        warnings=source.outcome.review.warnings,
        chapters=list(chapters(Excerpt(source, case, rows))),
        across=_ACROSS,
    )
    return page.encode()
