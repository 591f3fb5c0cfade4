"""The reader of a job document in JSON, whole or in part, as one of the drafts."""

from typing import Any

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Context, Draft, Path, Upload, own_path
from service.formats.imports.common.errors import ImportRefused, invalid_job
from service.formats.json_input import read_json
from service.formats.refusals import Refusal, pointer

LISTS = ("nodes", "members", "loads")


def read(files: list[Upload], context: Context) -> list[Draft]:
    return [as_draft(parse(file, context.options.encoding), file.name) for file in files]


def parse(file: Upload, encoding: str | None = None) -> Any:
    try:
        return read_json(file.data, limits.FILE_BYTES, encoding)
    except Refusal as refusal:
        detail = f"{file.name}: {refusal.detail}"
        raise ImportRefused(refusal.code, detail, refusal.errors) from None


def as_draft(job: Any, source: str) -> Draft:
    """Wrap a JSON job as a draft, checking only the lists and objects that merging has to open.

    The values in them are checked later, with the merged job.
    """

    model_key = "model_3d" if isinstance(job, dict) and "model_3d" in job and "model" not in job else "model"
    if model_key != "model":
        job = {"model" if key == model_key else key: value for key, value in job.items()}

    def place(path: Path) -> str:
        return f"{source}, at {pointer(own_path(path, model_key))}" if path else source

    def expect(value: Any, kind: type, *path: str | int, optional: bool = True) -> Any:
        if not isinstance(value, kind) and not (optional and value is None):
            what = "a list" if kind is list else "an object"
            raise invalid_job([Draft(job, place, key=model_key).fault(path, f"Must be {what}.")])
        return value or kind()

    model = expect(expect(job, dict, optional=False).get("model"), dict, "model")
    for key in "units", "sections":
        expect(model.get(key), dict, "model", key)
    for key in LISTS:
        for number, row in enumerate(expect(model.get(key), list, "model", key)):
            expect(row, dict, "model", key, number, optional=False)
    return Draft(job | {"model": model}, place, key=model_key)
