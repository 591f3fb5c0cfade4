"""The private package that turns drawings, building models and tables into a job document."""

from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Context, Draft, Json, Upload, Warnings, some
from service.formats.imports.common.errors import (
    ImportRefused,
    ambiguous,
    converting,
    reading,
    too_large,
    with_warnings,
)
from service.formats.imports.common.options import ImportOptions, invalid_options, load_options
from service.formats.imports.common.text import likely_code_page
from service.formats.imports.kinds import MODELS, READERS, ZIP, is_model, kind_of, recognises
from service.formats.imports.merge.carrying import answer, gather_earlier_warnings
from service.formats.imports.merge.checking import check
from service.formats.imports.merge.document import as_draft
from service.formats.imports.merge.empty_cases import drop_empty_cases
from service.formats.imports.merge.merging import Merger, combined_overlay
from solver.numerics.collector import collector_paused

__all__ = ["ImportRefused", "Upload", "import_files", "is_model", "recognises"]


def import_files(uploads: Sequence[Upload], overlay: Any = None, options: Any = None) -> Json:
    """Return `{"job", "warnings"}` for the uploaded files, or raise ImportRefused.

    The job starts from at most one drawing or model. Tables, JSON files and last the `overlay`, which is a
    part of a job document, are merged over it in that order.
    """
    warnings = Warnings()
    try:
        job = _merged_job(uploads, overlay, load_options(options), warnings)
    except ImportRefused as refusal:
        raise with_warnings(refusal, warnings.as_list()) from refusal.__cause__
    return answer(job, warnings.as_list())


def _merged_job(uploads: Sequence[Upload], overlay: Any, options: ImportOptions, warnings: Warnings) -> Json:
    drafts = [as_draft({} if overlay is None else overlay, "The job part")]
    by_reader = _by_reader(uploads)
    texts = [file for file in uploads if READERS[kind_of(file)].is_text and not file.data.startswith(ZIP)]
    code_page = cache(partial(likely_code_page, texts, warnings))
    for reader, files in by_reader.items():
        # A reader sees what will be laid over its draft, and follows its units and names.
        context = Context(
            options, combined_overlay(drafts), warnings, code_page, any(one.key != "model" for one in drafts)
        )
        module = import_module(f"{__name__}.{reader}")
        drafts = (
            [_building(module, files[0], context)]
            if hasattr(module, "read_model")
            else module.read(files, context)
        ) + drafts
    if options.whole is True and all(draft.key == "model" for draft in drafts):
        raise invalid_options({"whole": f"Only these models can be read whole: {', '.join(MODELS)}."})
    merger = Merger(warnings)
    for draft in drafts:
        merger.add(draft)
    drop_empty_cases(merger.job, drafts, warnings)
    gather_earlier_warnings(merger.job, drafts)
    try:
        check(merger, warnings)
    except ImportRefused as refusal:
        if not options.keep_faulty:
            raise
        for error in refusal.errors:
            warnings.add("fault", error["detail"])
    return merger.finished(merger.job)


def _building(reader: Any, file: Upload, context: Context) -> Draft:
    """Read another program's model, and return the draft of the job that the options ask for."""
    from service.formats.imports.building import to_draft  # it needs shapely, which takes a while to load

    with collector_paused():
        with reading(file.name, f"{kind_of(file)} file"):
            model = reader.read_model(file, context)
        with converting(file.name):
            return to_draft(model, context)


def _by_reader(uploads: Sequence[Upload]) -> dict[str, list[Upload]]:
    if not uploads:
        raise ImportRefused("no_file", "There is no file to import. Send each as a form part named `file`.")
    if len(uploads) > limits.FILES:
        raise too_large(f"{len(uploads):,} files are more than the limit of {limits.FILES}.")
    if (size := sum(len(file.data) for file in uploads)) > limits.FILE_BYTES:
        raise too_large(
            f"The files have {size / 2**20:.1f} MiB, more than the limit of {limits.FILE_BYTES // 2**20} MiB."
        )
    readers = [READERS[kind_of(file)] for file in uploads]
    frames = [file.name for file, reader in zip(uploads, readers, strict=True) if reader.is_frame]
    if len(frames) > 1:
        raise ambiguous(f"Send one drawing or model at a time, not {some(frames)}.")
    files: dict[str, list[Upload]] = {reader.module: [] for reader in READERS.values()}
    for file, reader in zip(uploads, readers, strict=True):
        files[reader.module].append(file)
    return {reader: own for reader, own in files.items() if own}
