"""The error that the API raises to refuse a request, and its JSON form: an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from service.formats.refusals import Refusal

MEDIA_TYPE = "application/problem+json"

# The HTTP status for each code of a Refusal. Any other code gets 422.
_STATUS_OF_REFUSAL = {
    "invalid_json": 400,
    "too_deep": 400,
    "body_too_large": 413,
    "too_large": 413,
    "too_much_work": 413,
    "unsupported_encoding": 415,
    "unsupported_file": 415,
}


class HttpError(Exception):
    """A refused request. `code` is for programs, `detail` for people, and `errors` lists input faults."""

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


def try_later(status: int, code: str, detail: str, seconds: int = 1) -> HttpError:
    """Return an HttpError whose Retry-After header asks the caller to try again in `seconds`."""
    return HttpError(status, code, detail, headers={"Retry-After": str(seconds)})


def http_error(refusal: Refusal) -> HttpError:
    """Return the HTTP error for a Refusal, which the code that reads and writes file formats raises."""
    return HttpError(_STATUS_OF_REFUSAL.get(refusal.code, 422), refusal.code, refusal.detail, refusal.errors)
