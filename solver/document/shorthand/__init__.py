"""Expands the shorthands `building` and `beam` into the nodes, members and loads that they stand for.

A shorthand describes a regular structure in a few lines, and an *entry* is one object in it, such as a load
on floors 2 to 5. Each node, member or load is a *row* of one of the model's lists. Generated rows follow
those that the user wrote. A *path* is the sequence of keys and indices that leads to a value in the input.
"""

from collections.abc import Mapping
from typing import Any

from marshmallow import ValidationError

from solver.document.containers import is_list, shared_instance
from solver.document.faults import Faults
from solver.document.quantities import units_of
from solver.document.schemas.shorthand import BeamSchema, BuildingSchema, SpaceBuildingSchema
from solver.document.shorthand.plane import beam_rows, building_rows
from solver.document.shorthand.space import grid_lines, space_building_rows
from solver.document.table import Entry, Path
from solver.document.wording import shown

SHORTHANDS = {
    "building": (shared_instance(BuildingSchema), building_rows),
    "beam": (shared_instance(BeamSchema), beam_rows),
}
SPACE_SHORTHANDS = {"building": (shared_instance(SpaceBuildingSchema), space_building_rows)}


def expand_shorthands(model: Mapping[str, Any], in_space: bool, faults: Faults) -> Mapping[str, Any]:
    """Return a copy of the model with nodes, members and loads in place of each shorthand.

    `in_space` says that the model is 3D. `faults` collects errors in the input. This sets `faults.origin`, so
    that an error in a generated row is reported at the shorthand's entry. If a shorthand does not fit its
    schema, the model is returned unchanged.
    """
    expanded = dict(model)
    # For each list: how many rows the model has itself, and the entry that wrote each further row.
    origins: dict[str | int, tuple[int, list[Path]]] = {}
    changed: dict[Path, Path] = {}  # each changed row and key, with the place of its change
    for name, (schema, rows_of) in (SPACE_SHORTHANDS if in_space else SHORTHANDS).items():
        if name not in model:
            continue
        try:
            with units_of(model):
                shorthand = schema.load(expanded.pop(name))
        except ValidationError:
            return model  # loading the whole document reports this along with any other faults
        if in_space and model.get("up") == "y":
            faults.refuse_now(
                ("model", name), "This shorthand builds along x and y, so it needs z to point up."
            )
        if in_space and isinstance(grids := expanded.get("grids", {}), Mapping):
            expanded["grids"] = {**grid_lines(shorthand, faults), **grids}
        for key, written in rows_of(shorthand, faults).items():
            if is_list(before := expanded.get(key, [])):
                expanded[key] = rows = [*before, *(row for row, _ in written)]
                changes = model[name].get(key, {}) if key in ("nodes", "members") else {}
                changed |= _apply_changes(changes, rows, len(before), ("model", name, key), faults)
                origins.setdefault(key, (len(before), []))[1].extend(path for _, path in written)
    faults.refuse_if_any()

    def origin(path: Path) -> Path:
        """Return the path of the shorthand entry that wrote the row at `path`, or else `path` itself."""
        if len(path) < 3 or path[0] != "model" or path[1] not in origins or not isinstance(path[2], int):
            return path
        own_rows, paths = origins[path[1]]
        if path[2] < own_rows:
            return path
        if path[:4] in changed:
            return (*changed[path[:4]], *path[3:])
        entry = paths[path[2] - own_rows]
        return entry[:2] if path[3:] == ("id",) else entry

    faults.origin = origin
    return expanded


def _apply_changes(
    changes: Mapping[Any, Entry], rows: list[Entry], first: int, path: Path, faults: Faults
) -> dict[Path, Path]:
    """Apply `changes`, which maps ids to new keys and values, to the generated rows, `rows[first:]`.

    `path` is the place of `changes` in the document. The result maps the path of each changed row, and of
    each changed key, to the place where the user wrote the change.
    """
    _, shorthand, key = path
    row_of = {rows[row]["id"]: row for row in range(first, len(rows))} if changes else {}
    sources: dict[Path, Path] = {}
    for name, change in changes.items():
        if (row := row_of.get(name)) is None:
            faults.add((*path, str(name)), f"None of the {shorthand}'s {key} is called {shown(str(name))}.")
            continue
        rows[row] = {**rows[row], **change}
        if change.get("support") == "free":
            del rows[row]["support"]
        sources["model", key, row] = (*path, name)
        sources |= {("model", key, row, part): (*path, name) for part in change}
    return sources
