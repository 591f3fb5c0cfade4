"""The exceptions with which an import fails. A "refusal" is an ImportRefused exception."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import takewhile

from service.formats.refusals import Refusal

_PLACES_LISTED = 5
_WARNINGS_SHOWN = 5
# The codes of the warnings that may explain why an import later fails. The most probable cause comes first.
_TELLING = (
    *("units_doubtful", "units_assumed", "decimal_assumed", "encoding_assumed", "plane_assumed"),
    *("sheet_ignored", "column_ignored", "row_ignored", "layer_hidden", "out_of_plane", "left_out"),
)


class ImportRefused(Refusal):
    """The refusal of files that cannot become a job."""

    def __str__(self) -> str:
        faults = (f"  {error['detail']}" for error in self.errors)
        return "\n".join([self.detail, *faults])


# Each of these takes the refusal's text, and returns the refusal.
damaged = partial(ImportRefused, "damaged_file")  # The file breaks the rules of its format.
unsupported = partial(ImportRefused, "unsupported_file")  # The file is of a kind that is not read.
too_large = partial(ImportRefused, "too_large")  # The input passes one of the limits.
ambiguous = partial(ImportRefused, "ambiguous_file")  # The file could be read in several ways.
unusable = partial(ImportRefused, "invalid_model")  # The file is sound, but has no frame to analyse.
not_plane = partial(ImportRefused, "not_plane")  # The frame or its loads do not lie in one plane.


def invalid_job(errors: Sequence[dict[str, str]], is_complete: bool = True) -> ImportRefused:
    """Return the refusal that lists a job's faults. `is_complete` is false if the check stopped early."""
    more = "" if is_complete else " There may be more, which show once these are mended."
    return ImportRefused("invalid_job", f"The imported job has {count_faults(errors)}.{more}", errors)


def count_faults(errors: Sequence[object]) -> str:
    return f"{len(errors)} faults" if len(errors) > 1 else "a fault"


class FaultsByCause:
    """A collection of faults for one refusal, in which those with the same cause become one error."""

    def __init__(self, max_causes: int | None = None) -> None:
        self._max_causes = max_causes  # once there are this many, the refusal is raised at once
        self._causes: dict[Hashable, tuple[str, str, list[str]]] = {}  # a pointer, a detail and the places

    def add(self, pointer: str, place: str, detail: str, cause: Hashable = None) -> None:
        """Record a fault. Faults with the same `cause`, or by default the same detail, are grouped."""
        self._causes.setdefault(cause or detail, (pointer, detail, []))[2].append(place)
        if len(self._causes) == self._max_causes:
            raise invalid_job(self.errors(is_complete=False), is_complete=False)

    def refuse_if_any(self) -> None:
        if self._causes:
            raise invalid_job(self.errors())

    def errors(self, is_complete: bool = True) -> list[dict[str, str]]:
        """Return one `{"pointer", "detail"}` for each cause, with the places where it occurs.

        Pass `is_complete=False` if validation stopped early. The counts of places then read "at least".
        """
        errors = []
        for pointer, detail, places in self._causes.values():
            first, *others = dict.fromkeys(places)
            if others:
                count = f"{'' if is_complete else 'at least '}{len(others):,} more"
                listed = "; ".join(_beyond(first, place) for place in others[:_PLACES_LISTED])
                rest = "; …" if len(others) > _PLACES_LISTED else "."
                detail += f" The same in {count} {'places' if others[1:] else 'place'}: {listed}{rest}"
            errors.append({"pointer": pointer, "detail": f"{first}: {detail}" if first else detail})
        return errors


def _beyond(first: str, place: str) -> str:
    """Return `place`, such as "a.xlsx, sheet B, row 3", without the leading parts that `first` has too."""
    parts = place.split(", ")
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(parts[:-1], first.split(", "), strict=False))
    return ", ".join(parts[len(list(shared)) :])


def with_warnings(refusal: ImportRefused, warnings: list[dict[str, str]]) -> ImportRefused:
    """Return the refusal. If it is about the job or model, add the warnings that may explain it."""
    telling = [one["detail"] for code in _TELLING for one in warnings if one["code"] == code]
    if not telling or refusal.code not in ("invalid_job", "invalid_model", "not_plane"):
        return refusal
    detail = f"{refusal.detail} Check this too: {' '.join(telling[:_WARNINGS_SHOWN])}"
    return ImportRefused(refusal.code, detail, refusal.errors)


@contextmanager
def refusing(refusal: Callable[[str], ImportRefused], text: str, default_cause: str = "") -> Iterator[None]:
    """Turn an exception in the block into `refusal(detail)`. ImportRefused and MemoryError pass through.

    The detail is `text` followed by the exception's message, or by `default_cause` if it has none.
    """
    try:
        yield
    except (ImportRefused, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or default_cause or type(error).__name__
        raise refusal(f"{text}: {cause}.") from error


def reading(name: str, kind: str) -> AbstractContextManager[None]:
    """Return a context that reports any exception as a damaged file, since parsers raise many types."""
    return refusing(damaged, f"{name} is a damaged {kind}", "its structure is broken")
