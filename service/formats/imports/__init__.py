"""The import of drawings, building models and tables as a job document. It is not public API.

Each reader turns its files into "drafts", which are partial job documents. The drafts are then merged, and a
later one overrides an earlier one.
"""

from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any

from service.formats.imports.common import errors, limits
from service.formats.imports.common.draft import Context, Draft, Json, Upload, Warnings, some
from service.formats.imports.common.errors import ImportRefused
from service.formats.imports.common.options import ImportOptions, invalid_options, load_options
from service.formats.imports.common.text import likely_code_page
from service.formats.imports.kinds import OLE, READERS, ZIP, is_model, kind_of, recognises
from service.formats.imports.merge.checking import answer, check, drop_empty_cases
from service.formats.imports.merge.document import as_draft
from service.formats.imports.merge.merging import Merger, combined_overlay
from solver.numerics.collector import collector_paused

__all__ = ["ImportRefused", "Upload", "import_files", "is_model", "recognises"]


def import_files(uploads: Sequence[Upload], overlay: Any = None, options: Any = None) -> Json:
    """Return `{"job", "warnings"}` for the uploaded files, or raise ImportRefused.

    The job starts from at most one drawing or building model. The tables are merged over it, then the JSON
    files, and last the `overlay`, which is a partial job document from the caller.
    """
    warnings = Warnings()
    try:
        chosen = load_options(options)
        merger = Merger(_drafts(uploads, overlay, chosen, warnings), warnings)
        drop_empty_cases(merger.job, merger.drafts, warnings)
        check(merger, warnings, chosen.keep_faulty)
    except ImportRefused as refusal:
        raise errors.with_warnings(refusal, warnings.as_list()) from refusal.__cause__
    return answer(merger.finished(merger.job["model"]), warnings.as_list())


def _drafts(
    uploads: Sequence[Upload], overlay: Any, options: ImportOptions, warnings: Warnings
) -> list[Draft]:
    """Read the files, and return their drafts in the order of merging, with the overlay's draft last."""
    drafts = [as_draft({} if overlay is None else overlay, "The job part")]
    _check_size(uploads)
    kinds = [(file, kind_of(file)) for file in uploads]
    if len(frames := [file.name for file, kind in kinds if READERS[kind].gives != "parts"]) > 1:
        raise errors.ambiguous(f"Send one drawing or model at a time, not {some(frames)}.")
    texts = [file for file, kind in kinds if kind != "JSON" and not file.data.startswith((ZIP, OLE))]
    code_page = cache(partial(likely_code_page, texts, warnings))
    for module, gives in {reader.module: reader.gives for reader in READERS.values()}.items():
        if files := [file for file, kind in kinds if READERS[kind].module == module]:
            # A reader is given the drafts that will override its own, so as to use their units and names.
            is_whole = any(draft.key != "model" for draft in drafts)
            context = Context(options, combined_overlay(drafts), warnings, code_page, is_whole)
            reader = import_module(f"{__name__}.{module}")
            if gives == "building":
                drafts.insert(0, _building(reader, files[0], context))
            else:
                drafts = reader.read(files, context) + drafts
    if options.whole is True and all(draft.key == "model" for draft in drafts):
        models = ", ".join(kind for kind, reader in READERS.items() if reader.gives == "building")
        raise invalid_options({"whole": f"Only these models can be read whole: {models}."})
    return drafts


def _building(reader: Any, file: Upload, context: Context) -> Draft:
    """Read another program's model, and return a draft of the frame or building that the options pick."""
    from service.formats.imports.building import to_draft  # it needs shapely, which takes a while to load

    with collector_paused():
        with errors.reading(file.name, f"{kind_of(file)} file"):
            model = reader.read_model(file, context)
        with errors.refusing(errors.unusable, f"{file.name} was read, but no job could be made of it"):
            return to_draft(model, context)


def _check_size(uploads: Sequence[Upload]) -> None:
    if not uploads:
        raise ImportRefused("no_file", "There is no file to import. Send each as a form part named `file`.")
    if len(uploads) > limits.FILES:
        raise errors.too_large(f"{len(uploads):,} files are more than the limit of {limits.FILES}.")
    if (size := sum(len(file.data) for file in uploads)) > limits.FILE_BYTES:
        raise errors.too_large(
            f"The files have {size / 2**20:.1f} MiB, more than the limit of {limits.FILE_BYTES // 2**20} MiB."
        )
