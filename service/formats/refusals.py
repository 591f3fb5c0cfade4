"""The exception by which a reader or a writer of files says that it cannot do what was asked."""

from collections.abc import Iterable, Mapping, Sequence


class Refusal(Exception):
    """The error for a file that cannot be read or written, or for a request that cannot be met.

    `code` is the stable name of the cause. `errors` lists single faults, as `{"pointer", "detail"}`.
    """

    def __init__(self, code: str, detail: str, errors: Sequence[Mapping[str, str]] = ()) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.errors = list(errors)


def pointer(path: Iterable[str | int]) -> str:
    """Return the JSON Pointer (RFC 6901) of a path of keys and positions."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def path_of(pointer: str) -> tuple[str | int, ...]:
    """Return the keys and list indices of a JSON Pointer. An index is returned as a string, such as "3"."""
    return tuple(step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:])
