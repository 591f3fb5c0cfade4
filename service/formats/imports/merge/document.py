"""The reader of a whole or partial job in JSON. Each file gives a Draft: a job that is yet to be merged."""

from dataclasses import replace
from typing import Any

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Context, Draft, Upload, renamed
from service.formats.imports.common.errors import ImportRefused
from service.formats.json_input import read_json
from service.formats.refusals import Refusal

LISTS = ("nodes", "members", "loads")


def read(files: list[Upload], context: Context) -> list[Draft]:
    return [as_draft(parse(file, context.options.encoding), file.name) for file in files]


def parse(file: Upload, encoding: str | None = None) -> Any:
    try:
        return read_json(file.data, limits.FILE_BYTES, encoding)
    except Refusal as refusal:
        raise ImportRefused(refusal.code, f"{file.name}: {refusal.detail}", refusal.errors) from None


def as_draft(job: Any, source: str) -> Draft:
    """Return parsed JSON as a Draft. `source` is the name that messages call the JSON by.

    This checks only that the model and its units, sections, nodes, members and loads are objects or lists, as
    they should be. The values in them are checked after all drafts are merged.
    """
    is_3d = isinstance(job, dict) and "model_3d" in job and "model" not in job
    draft: Draft = Draft(
        job=renamed(job, "model_3d", "model") if is_3d else job,
        place=lambda path: f"{source}, at {draft.pointer(path)}" if path else source,
        key="model_3d" if is_3d else "model",
    )

    def expect(value: Any, kind: type, *path: str | int, optional: bool = True) -> Any:
        if not isinstance(value, kind) and not (optional and value is None):
            raise draft.refusal(path, "Must be a list." if kind is list else "Must be an object.")
        return value or kind()

    model = expect(expect(draft.job, dict, optional=False).get("model"), dict, "model")
    for key in "units", "sections":
        expect(model.get(key), dict, "model", key)
    for key in LISTS:
        for number, row in enumerate(expect(model.get(key), list, "model", key)):
            expect(row, dict, "model", key, number, optional=False)
    return replace(draft, job=draft.job | {"model": model})
