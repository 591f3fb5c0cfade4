"""The errors for a faulty job document and for a job that has no answer, and helpers for messages."""

from collections.abc import Iterable, Sequence


class InvalidJob(ValueError):
    """The job document is faulty. `errors` lists each fault as `{"pointer", "detail"}`."""

    def __init__(self, errors: Sequence[dict[str, str]]) -> None:
        super().__init__(errors)
        self.errors = list(errors)

    def __str__(self) -> str:
        return "\n".join(f"{error['pointer'] or '/'}: {error['detail']}" for error in self.errors)


class AnalysisError(Exception):
    """The document is sound but has no answer.

    `code` is `unstable`, `incompatible`, `not_applicable` or `not_converged`.
    """

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"


Warning_ = dict[str, str]
"""A warning as the result document has it, with a `code` and a `detail`."""


def warning(code: str, detail: str) -> Warning_:
    return {"code": code, "detail": detail}


def listing(noun: str, ids: Sequence[str], chosen: Iterable[int] | None = None, limit: int = 12) -> str:
    """Name some things in a message, as "node B", "nodes B, C" or "nodes B, C and 40 more".

    `chosen` holds positions in `ids`, and defaults to all of them. At most `limit` ids are written out.
    """
    names = ids if chosen is None else [ids[index] for index in chosen]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return f"{noun}{'' if len(names) == 1 else 's'} {', '.join(names[:limit])}{rest}"
