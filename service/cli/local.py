"""`sidesway solve`, which analyses a job in this process, without a service."""

import argparse
from typing import Any

import solver
from service.cli.console import BAD_INPUT, NO_RESULT, Failure, usage
from service.cli.inputs import File, is_batch, read_job, reporting_bad_input, saved
from service.cli.outputs import Answer, Outputs
from service.formats.exports import EXPORTS, Source
from workers.settings import MIB, Settings


def solve(arguments: argparse.Namespace) -> int:
    with reporting_bad_input(arguments):
        outputs = Outputs(arguments)
        source = _analyse(read_job(arguments, _import_files), arguments)

        def result(case: str | None) -> dict[str, Any]:
            source.responses(case)  # refuses an unknown name
            return source.result.to_dict(cases=[case] if case else None)

        outputs.deliver(
            Answer(
                result,
                parts=lambda keys: source.view.render(include=keys),
                log=lambda: source.log,
                export=lambda name, **options: EXPORTS[name].render(source, **options),
            )
        )
    return 0


def _import_files(files: list[File], overlay: Any, options: Any) -> dict[str, Any]:
    from service.formats.imports import Upload, import_files  # a job document needs no reader

    return import_files([Upload(*file) for file in files], overlay, options)


def _analyse(document: Any, arguments: argparse.Namespace) -> Source:
    """Solve the job, and return its document, result and iteration log as a `Source`.

    With --frame, the job is a 3D building. It is solved first, and then the named plane frame is taken out of
    it, solved and returned. The log is left empty unless an output may show it.
    """
    if is_batch(document):
        raise usage("This file is a batch. Send it to a service with `sidesway submit`.")
    try:
        if arguments.frame:
            document = saved(_frame(solver.analyze(document), arguments), arguments)
        if arguments.working or arguments.output or arguments.export_option:
            return _analyse_with_log(document)
        return Source(document, solver.analyze(document), [])
    except solver.InvalidJob as error:
        raise Failure(BAD_INPUT, "invalid_job", "The job document is faulty.", error.errors) from None
    except solver.AnalysisError as error:
        raise Failure(NO_RESULT, error.code, error.detail) from None


def _frame(building: solver.Result, arguments: argparse.Namespace) -> dict[str, Any]:
    try:
        return building.frame(arguments.frame, arguments.method or "stiffness")
    except (LookupError, ValueError) as error:
        raise usage(f"--frame: {error.args[0]}") from None


def _analyse_with_log(document: Any) -> Source:
    """Solve the job, and return its document, result and iteration log.

    The log is cut to the service's default size limit, so that a report matches one from the service.
    """
    from workers.runtime.journal import Journal
    from workers.store.records import LogBatch, unpack_log

    batches: list[LogBatch] = []
    journal = Journal(batches.append, int(Settings.max_log_mb * MIB), tolerance=1e-6)
    result = solver.analyze(document, journal)
    return Source(document, result, unpack_log([batch.packed_entries for batch in batches + journal.close()]))
