"""The refusals with which an import fails."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile

from service.formats.refusals import Refusal

_PLACES_LISTED = 5
_WARNINGS_SHOWN = 5
# Warnings of a misreading or a gap that shows up later as a fault, the likeliest first.
_TELLING = (
    *("units_doubtful", "units_assumed", "decimal_assumed", "encoding_assumed", "plane_assumed"),
    *("sheet_ignored", "column_ignored", "row_ignored", "layer_hidden", "out_of_plane", "left_out"),
)


class ImportRefused(Refusal):
    """The refusal of files that cannot become a job."""

    def __str__(self) -> str:
        faults = (f"  {error['detail']}" for error in self.errors)
        return "\n".join([self.detail, *faults])


def damaged(detail: str) -> ImportRefused:
    return ImportRefused("damaged_file", detail)


def unsupported(detail: str) -> ImportRefused:
    return ImportRefused("unsupported_file", detail)


def too_large(detail: str) -> ImportRefused:
    return ImportRefused("too_large", detail)


def ambiguous(detail: str) -> ImportRefused:
    return ImportRefused("ambiguous_file", detail)


def unusable(detail: str) -> ImportRefused:
    """Return the refusal of a file that is sound, but holds no frame that can be analysed."""
    return ImportRefused("invalid_model", detail)


def invalid_job(errors: Sequence[dict[str, str]]) -> ImportRefused:
    count = f"{len(errors)} faults" if len(errors) > 1 else "a fault"
    return ImportRefused("invalid_job", f"The imported job has {count}.", errors)


class FaultsByCause:
    """A collection of faults for one refusal, in which those with the same cause become one error."""

    def __init__(self) -> None:
        self._causes: dict[Hashable, tuple[str, str, list[str]]] = {}

    def __len__(self) -> int:
        return len(self._causes)

    def add(self, pointer: str, place: str, detail: str, cause: Hashable = None) -> None:
        """Record a fault. Faults with the same `cause`, or by default the same detail, are grouped."""
        self._causes.setdefault(cause or detail, (pointer, detail, []))[2].append(place)

    def refuse_if_any(self, is_complete: bool = True) -> None:
        errors = []
        for pointer, detail, places in self._causes.values():
            first, *others = dict.fromkeys(places)
            if others:
                count = f"{'' if is_complete else 'at least '}{len(others):,} more"
                listed = "; ".join(_beyond(first, place) for place in others[:_PLACES_LISTED])
                rest = "; …" if len(others) > _PLACES_LISTED else "."
                detail += f" The same in {count} {'places' if others[1:] else 'place'}: {listed}{rest}"
            errors.append({"pointer": pointer, "detail": f"{first}: {detail}" if first else detail})
        if errors:
            refusal = invalid_job(errors)
            more = "" if is_complete else " There may be more, which show once these are mended."
            raise ImportRefused(refusal.code, refusal.detail + more, errors)


def _beyond(first: str, place: str) -> str:
    """Return a place without the file and the sheet that it shares with the first."""
    parts = place.split(", ")
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(parts[:-1], first.split(", "), strict=False))
    return ", ".join(parts[len(list(shared)) :])


def with_warnings(refusal: ImportRefused, warnings: list[dict[str, str]]) -> ImportRefused:
    """Return the refusal, with the warnings so far that may explain it."""
    telling = [one["detail"] for code in _TELLING for one in warnings if one["code"] == code]
    if not telling or refusal.code not in ("invalid_job", "invalid_model", "not_plane"):
        return refusal
    detail = f"{refusal.detail} Check this too: {' '.join(telling[:_WARNINGS_SHOWN])}"
    return ImportRefused(refusal.code, detail, refusal.errors)


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """Report whatever a parser raises as a damaged file: on bad input they raise exceptions of any type."""
    try:
        yield
    except (ImportRefused, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or "its structure is broken"
        raise damaged(f"{name} is a damaged {kind}: {cause}.") from error


@contextmanager
def converting(name: str) -> Iterator[None]:
    """Report a model that cannot be made into a job. Its file has been read, so it is not called damaged."""
    try:
        yield
    except (ImportRefused, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise unusable(f"{name} was read, but no job could be made of it: {cause}.") from error
