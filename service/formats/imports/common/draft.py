"""The types that a file reader is given, and the draft (a part of a job document) that it returns.

The drafts of all files are merged into one job, in which a later draft overrides an earlier one. A reader's
"overlay" is all that will override its own draft, such as the partial job that the caller sent.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from service.formats.imports.common.errors import ImportRefused, invalid_job
from service.formats.imports.common.options import ImportOptions
from service.formats.refusals import pointer

Json = dict[str, Any]
Path = tuple[str | int, ...]

_DESCRIBED = 8  # `Warnings.add_each` describes this many items, and counts the rest
_CAUSES_PER_CODE = 20
_ONE_FOR_EACH_CASE = ("load_account", "incomplete_combination")  # exempt from _CAUSES_PER_CODE


class Upload(NamedTuple):
    """A file to import, with the name that messages call it by."""

    name: str
    data: bytes


class Warnings:
    """A collection of an import's warnings, one for each cause."""

    def __init__(self) -> None:
        # By code, detail and advice: the names of the things that the warning is about.
        self._causes: dict[tuple[str, str, str], dict[str, None]] = {}

    def add(self, code: str, detail: str, about: object = None, advice: str = "") -> None:
        """Add a warning, unless the same one is already there.

        `about` names a thing that the warning concerns. Calls that differ only in it share one warning, so
        943 calls with the detail "Left out loads on no member" give "Left out loads on no member (943): a, b,
        ...".
        """
        names = self._causes.setdefault((code, detail, advice), {})
        if about is not None:
            names[str(about)] = None

    def add_each(
        self, code: str, items: Iterable[Any], describe: Callable[[Any], str], advice: str = ""
    ) -> None:
        """Add one warning for items with the same cause, describing the first few and counting the rest."""
        rest = iter(items)
        sentences = [describe(item) for item in islice(rest, _DESCRIBED)]
        if more := sum(1 for _ in rest):
            sentences.append(f"There are {more:,} more like these.")
        if sentences:
            self.add(code, " ".join(sentences), advice=advice)

    def extend(self, other: "Warnings") -> None:
        for cause, names in other._causes.items():
            self._causes.setdefault(cause, {}).update(names)

    def as_list(self) -> list[dict[str, str]]:
        """Return the warnings as `{"code", "detail"}`. If a code has too many, the last are only counted."""
        listed, counts = [], Counter[str]()
        for (code, detail, advice), names in self._causes.items():
            counts[code] += code not in _ONE_FOR_EACH_CASE
            if counts[code] <= _CAUSES_PER_CODE:
                count = f" ({len(names):,})" if len(names) > 1 else ""
                text = f"{detail}{count}: {some(names)}." if names else detail
                listed.append((code, f"{text} {advice}".rstrip()))
        listed += [
            (code, f"{count - _CAUSES_PER_CODE:,} more of this kind are not listed.")
            for code, count in counts.items()
            if count > _CAUSES_PER_CODE
        ]
        # Bytes outside a file's code page leave lone surrogates, which JSON cannot carry.
        return [{"code": code, "detail": text.encode(errors="replace").decode()} for code, text in listed]


@dataclass(frozen=True)
class Context:
    """Everything that a reader is given apart from its files."""

    options: ImportOptions
    overlay: Json
    warnings: Warnings
    code_page: Callable[[], str]  # guesses the encoding of all the files that do not state theirs
    is_whole: bool = False  # the overlay is written for a whole building, under `model_3d`

    @property
    def model(self) -> Json:
        """The overlay's model, whose units and signs a reader has to follow."""
        return self.overlay.get("model") or {}

    def defer_to_section_groups(self, members: list[Json]) -> None:
        """Remove `group` from each member whose section is given a group by the overlay.

        A reader takes a member's group from its layer or profile, and that would override the section's
        group.
        """
        sections = self.model.get("sections") or {}
        for member in members:
            if "group" in as_object(sections.get(member.get("section"))):
                member.pop("group", None)


@dataclass(frozen=True)
class Draft:
    """The part of the job that one source, such as a file, gives.

    `place` takes a path into `job` and returns that value's location in the source, as text for a message.
    `cases` are the load cases that the source defines. A combination may name one that has no load yet,
    because a later draft may give it one. `job` always has its model under "model"; `key` is the model's key
    in the source and in the merged job, either "model" or "model_3d".
    """

    job: Json
    place: Callable[[Path], str]
    cases: Collection[str] = ()
    key: str = "model"

    def pointer(self, path: Path) -> str:
        """Return the JSON Pointer of a path into `job`, with the model under its name in the source."""
        return pointer((self.key, *path[1:]) if path[:1] == ("model",) else path)

    def refusal(self, path: Path, detail: str) -> ImportRefused:
        """Return the error to raise for a faulty value at this path, which names its place in the source."""
        return invalid_job([{"pointer": self.pointer(path), "detail": f"{self.place(path)}: {detail}"}])


def renamed(job: Json, old: str, new: str) -> Json:
    """Return a copy of the job with the key `old` renamed to `new`, and the order of keys unchanged."""
    return {new if key == old else key: value for key, value in job.items()}


def as_object(value: object) -> Json:
    """Return the value if it is a dict, or else an empty one. It is for parts of a job not yet validated."""
    return value if isinstance(value, dict) else {}


def some(names: Iterable[object], max_listed: int = 8) -> str:
    """Return the first few names as text for a message, such as "a, b, c and 40 more"."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - max_listed:,} more" if len(texts) > max_listed else ""
    return ", ".join(texts[:max_listed]) + rest
