"""The one shape of every refusal: an RFC 9457 problem document. Needs no server, so readers can raise it."""

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

MEDIA_TYPE = "application/problem+json"


class Problem(Exception):
    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        errors: Sequence[Mapping[str, str]] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code
        self.detail = detail
        self.errors = list(errors)
        self.headers = dict(headers or {})

    def document(self) -> dict[str, Any]:
        document = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
        }
        if self.errors or self.status == 422:
            document["errors"] = self.errors or [{"pointer": "", "detail": self.detail}]
        return document


def try_later(status: int, code: str, detail: str, seconds: int = 1) -> Problem:
    return Problem(status, code, detail, headers={"Retry-After": str(seconds)})


def pointer(path: Iterable[str | int]) -> str:
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)
