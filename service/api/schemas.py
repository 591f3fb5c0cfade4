"""The schemas that check query strings, and those that describe the service's own answers for OpenAPI."""

from typing import Any

from marshmallow import Schema, ValidationError, fields
from marshmallow.validate import Length, OneOf, Range, Regexp

from service.api.views import BATCH_LINKS, LINKS
from solver.document import limits
from solver.model.job import APPROXIMATE_METHODS, EXACT_METHODS
from solver.results.schema import LogEntrySchema, ResultSchema
from solver.results.schema.design import SummarySchema
from solver.results.schema.parts import flag, many, number, one, text, whole
from workers.store.records import STATUSES

FAILURES = (
    *("unstable", "incompatible", "not_applicable", "not_converged"),
    *("timed_out", "out_of_memory", "worker_lost", "internal"),
)
CALLBACK_STATUSES = ("waiting", "pending", "delivered", "failed")
MAX_CURSOR = 2**53  # up to here Redis's scores and JavaScript's numbers hold every integer exactly
METHODS = EXACT_METHODS + APPROXIMATE_METHODS
_FREE: dict[str, Any] = {"additionalProperties": True}


def _about(description: str) -> dict[str, Any]:
    return {"description": description}


def _metadata() -> fields.Dict:
    return fields.Dict(
        required=True, metadata=_about("The job document's `metadata`: text and numbers.") | _FREE
    )


def _time(about: str = "", null: bool = False) -> fields.DateTime:
    return fields.DateTime(required=True, allow_none=null, metadata=_about(about) if about else {})


def _filter(parameter: str, about: str) -> fields.List:
    """Return the field of a query parameter that may be repeated, with one name each time."""
    return fields.List(fields.String(), data_key=parameter, metadata=_about(about))


def _after(maximum: int, about: str) -> fields.Integer:
    """Return the field of the query parameter `after`: the position after which a page of a list begins."""
    return fields.Integer(load_default=0, validate=Range(0, maximum), metadata=_about(about))


class PageQuerySchema(Schema):
    after = fields.Integer(validate=Range(1, MAX_CURSOR), metadata=_about("The previous page's `next`."))
    limit = fields.Integer(load_default=50, validate=Range(1, 1000))


class ListQuerySchema(PageQuerySchema):
    status = fields.String(validate=OneOf(STATUSES))
    method = fields.String(validate=OneOf(METHODS))
    name = fields.String(metadata=_about("Text that the job's name contains, in any letter case."))
    metadata = fields.List(
        fields.String(validate=Regexp(r"[\s\S]*:", error="Write it as key:value.")),
        validate=Length(max=limits.METADATA_KEYS),
        metadata=_about("`key:value`, which the job's metadata must have. Repeat it to ask for several."),
    )


class ResultKeys(fields.String):
    """A query parameter that names top-level keys of the result, with commas or by being repeated."""

    is_multiple = True  # webargs then passes every value of the parameter

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        keys = [key.strip() for key in ",".join(value).split(",") if key.strip()]
        known = ResultSchema().fields
        for key in keys:
            if key not in known:
                raise ValidationError(f"A result has no key {key[:200]!r}. It has: {', '.join(known)}.")
        return keys or list(known)


class IncludeQuerySchema(Schema):
    include = ResultKeys(
        metadata=_about("Only these top-level keys of the result, such as `summary,warnings`.")
    )


class CallbackQuerySchema(Schema):
    callback_url = text(
        "This URL gets a Standard Webhooks message when the job or batch ends. "
        "The operator must allow its host.",
        always=False,
    )


class SubmitQuerySchema(IncludeQuerySchema, CallbackQuerySchema):
    pass


class SummaryCsvQuerySchema(Schema):
    after = _after(2**31 - 1, "The number of jobs to pass over, which is the previous page's `next`.")
    limit = fields.Integer(validate=Range(1, 1000), metadata=_about("The most jobs to list. Default: all."))


class SummaryQuerySchema(SummaryCsvQuerySchema):
    limit = fields.Integer(load_default=1000, validate=Range(1, 1000))


class ResultQuerySchema(IncludeQuerySchema):
    cases = _filter("case", "Only these cases or combinations.")
    members = _filter("member", "Only these members.")
    nodes = _filter("node", "Only these nodes and reactions.")
    stations = fields.Integer(
        validate=Range(2, 10_001),
        metadata=_about("The number of diagram ordinates to give along each member."),
    )


class FrameQuerySchema(Schema):
    name = text("One of the names in the result's `frames`.")
    method = fields.String(
        load_default="stiffness",
        validate=OneOf(METHODS),
        metadata=_about("The method that the plane job is to be solved by."),
    )


class IterationsQuerySchema(Schema):
    after = _after(MAX_CURSOR, "Only entries with a higher `seq`. Pass the previous page's `next`.")
    limit = fields.Integer(load_default=1000, validate=Range(1, 100_000))


class FrameChoiceSchema(Schema):
    options = fields.Dict(required=True, metadata=_about("The import options that choose this frame."))
    members = fields.Integer()
    bays = fields.Integer()
    storeys = fields.Integer()
    width = fields.Float()
    height = fields.Float()
    unit = fields.String(metadata=_about("The unit of `width` and `height`."))


class FaultSchema(Schema):
    pointer = text("A JSON Pointer, such as /model/members/3/end.")
    detail = text()
    frame = one(
        FrameChoiceSchema, "For the code `not_plane`, a plane frame that can be imported.", always=False
    )


class ProblemSchema(Schema):
    type = text()
    title = text()
    status = whole()
    code = text("The kind of error, as a stable name for programs to test.")
    detail = text()
    errors = many(FaultSchema, "The faults in the input. Status 422 always has this list.", always=False)


class FailureSchema(Schema):
    code = text("", *FAILURES)
    detail = text()


class ProgressSchema(Schema):
    seq = whole("The number of the latest log entry; 0 before the first.")
    case = text(null=True)
    stage = text(null=True)
    iteration = whole(null=True)
    residual = number(null=True)
    fraction = fields.Float(
        required=True,
        validate=Range(0, 1),
        metadata=_about("How far the current stage has converged; 1 once the job has succeeded."),
    )


LinksSchema = Schema.from_dict({name: text() for name in LINKS}, name="LinksSchema")
BatchLinksSchema = Schema.from_dict({name: text() for name in BATCH_LINKS}, name="BatchLinksSchema")
BatchCountsSchema = Schema.from_dict({status: whole() for status in STATUSES}, name="BatchCountsSchema")


class CallbackSchema(Schema):
    url = text()
    status = text(
        "It is `waiting` until the job or batch ends, then `pending` until it is delivered or given up.",
        *CALLBACK_STATUSES,
    )
    attempts = whole()
    error = text("Why the last attempt failed.", null=True)
    next_attempt_at = _time(null=True)


class JobStatusSchema(Schema):
    id = text()
    name = text(null=True)
    metadata = _metadata()
    method = text()
    status = text("", *STATUSES)
    progress = one(ProgressSchema)
    attempts = whole("How many times a worker has started the job.")
    created_at = _time()
    started_at = _time(null=True)
    finished_at = _time(null=True)
    expires_at = _time(
        "When the job will be erased. It is set anew when the job ends; an unfinished job never expires."
    )
    error = one(FailureSchema, null=True)
    links = one(LinksSchema)
    batch = text("The id of the batch, if it came in one.", always=False)
    callback = one(CallbackSchema, "The callback's state, if a `callback_url` was given.", always=False)
    result = one(
        ResultSchema,
        "The result, if `Prefer: wait` was sent, the job has succeeded and the result is not too large.",
        always=False,
    )


class JobPageSchema(Schema):
    items = many(JobStatusSchema)
    next = whole("Pass it as `after` to get the next page. It is null on the last page.", null=True)
    newer_format = many(
        text(), "The ids of entries that only a later release can show, if any.", always=False
    )


class BatchSchema(Schema):
    base = fields.Dict(metadata=_about("A job document, whole or in part.") | _FREE)
    jobs = fields.List(
        fields.Dict(metadata=_FREE),
        required=True,
        validate=Length(min=1),
        metadata=_about("Each item is merged over `base`. Without `base`, each is a whole job document."),
    )


class BatchStatusSchema(Schema):
    id = text()
    name = text("The `name` in the batch's `base`.", null=True)
    status = text("", "running", "finished", "cancelled")
    size = whole("The number of jobs that were sent.")
    counts = one(BatchCountsSchema, "The number of the batch's jobs that have each status.")
    created_at = _time()
    finished_at = _time(null=True)
    expires_at = _time("When the batch is erased, with its jobs.")
    links = one(BatchLinksSchema)
    callback = one(CallbackSchema, "The callback's state, if a `callback_url` was given.", always=False)


class BatchPageSchema(JobPageSchema):
    items = many(BatchStatusSchema)


class SummaryItemSchema(Schema):
    index = whole("The job's position in the batch's `jobs`, counted from 0.")
    id = text()
    name = text(null=True)
    metadata = _metadata()
    status = text("", *STATUSES)
    error = one(FailureSchema, null=True)
    summary = one(SummarySchema, null=True)


class SummaryPageSchema(Schema):
    items = many(SummaryItemSchema)
    next = whole("Pass it as `after` to get the next page. It is null on the last page.", null=True)


class IterationsPageSchema(Schema):
    items = many(LogEntrySchema)
    next = whole("Pass it as `after` to get the next page. It stays valid if the job is started again.")
    done = flag("The job has ended and no entry is left.")
    attempt = whole("The attempt that wrote these entries.")
    thinned = flag("The log has reached its size limit, so later entries are shortened or left out.")
    notice = text("What was left out, when `thinned`.", always=False)


class HealthSchema(Schema):
    status = text()
    version = text()
    workers = whole("The number of `sidesway worker` processes that are alive.", always=False)
