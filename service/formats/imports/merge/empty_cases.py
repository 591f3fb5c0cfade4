"""The removal from the merged job of load cases to which no file or overlay gives a load."""

from service.formats.imports.common.draft import Draft, Json, Warnings
from solver.document.schemas.common import DEFAULT_CASE


def drop_empty_cases(job: Json, drafts: list[Draft], warnings: Warnings) -> None:
    """Remove the cases without loads from the job, with any combinations and envelopes left empty.

    Only cases that a source defines are removed. Any other unknown name is a slip, and stays a fault.
    """
    model, analysis = job["model"], _object(job.get("analysis"))
    loaded = {str(load.get("case", DEFAULT_CASE)) for load in _loads(model)}
    loaded.update(*(_object(analysis.get(key)) for key in ("spectra", "moving_loads")))
    empty = dict.fromkeys(case for draft in drafts for case in draft.cases if case not in loaded)
    if not empty:
        return
    where = " on this frame" if all(draft.key == "model" for draft in drafts) else ""
    for case in empty:
        warnings.add("left_out", "Left out load cases that have no load" + where, about=case)
    _remove(model, "cases", empty)
    emptied: dict[str, None] = {}
    if combinations := _object(model.get("combinations")):
        model["combinations"] = combinations = dict(combinations)
    for name, factors in list(combinations.items()):
        if _object(factors):
            _remove(combinations, name, empty)
        if name not in combinations:
            emptied[name] = None
            warnings.add("left_out", "Left out combinations that have no load" + where, about=name)
    if emptied and not combinations:
        del model["combinations"]
    if envelopes := _object(model.get("envelopes")):
        model["envelopes"] = envelopes = dict(envelopes)
        for name in list(envelopes):
            _remove(envelopes, name, empty | emptied)


def _loads(model: Json) -> list[Json]:
    """Return the model's loads, with those that the shorthands for a building and a beam hold."""
    lists = [model.get("loads")]
    lists += [value for key in ("building", "beam") for value in _object(model.get(key)).values()]
    return [row for rows in lists if isinstance(rows, list) for row in rows if isinstance(row, dict)]


def _remove(parent: Json, key: str, names: dict[str, None]) -> None:
    """Take these names out of the object or list `parent[key]`, and remove it if that leaves it empty."""
    given = parent.get(key)
    if isinstance(given, dict):
        parent[key] = {name: value for name, value in given.items() if name not in names}
    elif isinstance(given, list):
        parent[key] = [name for name in given if str(name) not in names]
    if given and not parent[key]:
        del parent[key]


def _object(value: object) -> Json:
    """Return the value if it is a dict, or else an empty one, since the job has not been validated yet."""
    return value if isinstance(value, dict) else {}
