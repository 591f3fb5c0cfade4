"""Selectors, by which the overlay names nodes and members by position, since a drawing gives no ids."""

from functools import cached_property
from typing import Any

import numpy as np

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Draft, Json, Path
from service.formats.imports.common.errors import ImportRefused, invalid_job, too_large
from service.formats.imports.common.proximity import lengths
from service.formats.imports.common.units import in_units
from solver.document.dimensions import LENGTH
from solver.document.quantities import QuantityError
from solver.document.scalars import is_number
from solver.numerics.arrays import Flags, Floats

_NEAR = 2e-4  # the matching tolerance, as a fraction of the median member: 1 mm in 5 m


class Selectors:
    """An expander of a draft's selectors, such as {"y": 22}, over the nodes and members read before it."""

    def __init__(self, model: Json, draft: Draft) -> None:
        self._rows = {key: model.get(key) or [] for key in ("nodes", "members")}
        self._sections = model.get("sections") or {}
        self._units = model.get("units")
        self._draft = draft
        self._axes = "xyz" if any("z" in node for node in self._rows["nodes"][:1]) else "xy"
        self._used = self._selected = 0

    def expand(self, listing: str, number: int, row: Json) -> list[Json]:
        """Return a copy of the row for each node or member that its selector picks, or else the row alone."""
        if listing == "loads":
            key = "node" if "node" in row else "member"
            among = f"{key}s"
        else:
            key, among = "id", listing
        if not isinstance(row.get(key), dict):
            return [row]
        path = ("model", listing, number, key)
        chosen = np.flatnonzero(self._matching(among, row[key], path))
        if not len(chosen):
            raise self._fault(path, f"This selects none of the files' {among}. {self._extent()}")
        self._used, self._selected = self._used + 1, self._selected + len(chosen)
        if self._used > limits.SELECTORS or self._selected > limits.SELECTED:
            raise too_large(
                f"The job part passes the limit of {limits.SELECTORS:,} selectors, "
                f"or of {limits.SELECTED:,} entries selected by them."
            )
        return [row | {key: self._rows[among][index].get("id")} for index in chosen.tolist()]

    def _matching(self, among: str, selector: Json, path: Path) -> Flags:
        points = self._xy[:, None] if among == "nodes" else self._ends
        keys = (*self._axes,) if among == "nodes" else (*self._axes, "group")
        matching = np.ones(len(points), dtype=bool)
        for key, value in selector.items():
            if key not in keys:
                raise self._fault((*path, key), f"A selector of {among} may have {', '.join(keys)}.")
            if key == "group":
                matching &= self._groups == str(value).casefold()
                continue
            bounds = value if isinstance(value, list) and len(value) == 2 else [value, value]
            low, high = sorted(self._coordinate(bound, (*path, key)) for bound in bounds)
            along = points[..., self._axes.index(key)]
            matching &= ((along >= low - self._near) & (along <= high + self._near)).all(axis=1)
        return matching

    def _coordinate(self, value: Any, path: Path) -> float:
        if _is_coordinate(value):
            return float(value)
        if not isinstance(value, str):
            raise self._fault(path, "Must be a coordinate, or a range as [from, to].")
        try:
            return in_units(value, LENGTH, self._units)
        except QuantityError as error:
            raise self._fault(path, str(error)) from None

    @cached_property
    def _xy(self) -> Floats:
        """The nodes' coordinates, (nodes, axes), with NaN for any that is not a number."""
        values = [node.get(axis) for node in self._rows["nodes"] for axis in self._axes]
        return np.array([value if _is_coordinate(value) else np.nan for value in values], float).reshape(
            -1, len(self._axes)
        )

    @cached_property
    def _ends(self) -> Floats:
        """The coordinates of the members' ends, (members, 2, axes), with NaN for an unknown node."""
        index = {str(node.get("id")): number for number, node in enumerate(self._rows["nodes"])}
        ends = [
            index.get(str(member.get(end)), -1)
            for member in self._rows["members"]
            for end in ("start", "end")
        ]
        return np.vstack([self._xy, [np.nan] * len(self._axes)])[ends].reshape(-1, 2, len(self._axes))

    @cached_property
    def _groups(self) -> np.ndarray:
        """Each member's group, its own or else its section's, in lower case."""
        shared = {name: one.get("group", "") for name, one in self._sections.items() if isinstance(one, dict)}
        groups = (one.get("group", shared.get(str(one.get("section")), "")) for one in self._rows["members"])
        return np.array([str(group).casefold() for group in groups], str)

    @cached_property
    def _near(self) -> float:
        """The distance within which a coordinate matches a selector."""
        length = lengths(self._ends)
        return _NEAR * float(np.median(length[length > 0])) if (length > 0).any() else 0.0

    def _extent(self) -> str:
        xy = self._xy[np.isfinite(self._xy).all(axis=1)]
        if not len(xy):
            return "The files have no nodes."
        ranges = (
            f"{axis} is {one.min():.10g} to {one.max():.10g}"
            for axis, one in zip(self._axes, xy.T, strict=True)
        )
        return f"In the job's units, {' and '.join(ranges)}."

    def _fault(self, path: Path, detail: str) -> ImportRefused:
        return invalid_job([self._draft.fault(path, detail)])


def _is_coordinate(value: Any) -> bool:
    return is_number(value) and abs(value) < 1e300
