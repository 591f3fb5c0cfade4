"""The search for the plane of a frame that is given in three dimensions.

Throughout, `lines` is (lines, 2, 3): the X, Y and Z of both ends of each line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from service.formats.imports.common.draft import Warnings, some
from service.formats.imports.common.errors import ImportRefused, not_plane
from solver.numerics.arrays import Flags, Floats

# The axes that become x and y, and the third one.
_AXES = {"XY": (0, 1, 2), "XZ": (0, 2, 1), "YZ": (1, 2, 0)}


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane of the points p with p · across = offset, and the frame's axes in it."""

    name: str
    axes: Floats  # 2 × 3: the frame's x and y
    across: Floats  # the direction in which `offset` is measured
    offset: float

    @classmethod
    def named(cls, name: str, offset: float) -> "Plane":
        """Return the plane "XY", "XZ" or "YZ" that lies at `offset` along the third axis."""
        axes = np.eye(3)[list(_AXES[name])]
        return cls(name, axes[:2], axes[2], offset)

    @cached_property
    def normal(self) -> Floats:
        """The unit vector x × y, about which the frame's counterclockwise moments act."""
        return np.cross(*self.axes)

    def flatten(self, points: Floats) -> Floats:
        """Project points or vectors (..., 3) onto the frame's x and y, giving (..., 2)."""
        return points @ self.axes.T

    def contains(self, points: Floats, tolerance: float) -> Flags:
        return np.abs(points @ self.across - self.offset) <= tolerance


def common_plane(lines: Floats, tolerance: float, preference: Sequence[str]) -> Plane | None:
    """Return the first of the planes named in `preference` that contains every line, or None."""
    for name in preference:
        values, counts = np.unique(lines[..., _AXES[name][2]], return_counts=True)
        plane = Plane.named(name, float(values[counts.argmax()]))
        if plane.contains(lines, tolerance).all():
            return plane
    return None


def upright_plane(lines: Floats, tolerance: float, up: str) -> Plane | None:
    """Return the vertical plane that contains every line, at any angle in plan, or None. `up` is "Y" or "Z".

    Its direction is the principal axis of the points in plan: the leading eigenvector of their covariance.
    """
    plan = np.delete(np.eye(3), "XYZ".index(up), axis=0)
    along = np.linalg.eigh(np.cov(plan @ lines.reshape(-1, 3).T))[1][:, 1]
    x, y = along if along[0] > 0 else -along
    axes, across = np.array([[x, y] @ plan, 1 - plan.sum(axis=0)]), [-y, x] @ plan
    name = f"the vertical plane at {np.degrees(np.arctan2(y, x)):.6g}° to X"
    plane = Plane(name, axes, across, float(np.mean(lines @ across)))
    return plane if plane.contains(lines, tolerance).all() else None


def chosen_plane(
    lines: Floats, tolerance: float, name: str, offset: float | None, warnings: Warnings
) -> Plane:
    """Return the plane parallel to `name` ("XY", "XZ" or "YZ") at `offset`. Refuse it if it holds no line.

    If `offset` is None and only one such plane holds lines, that plane is returned. If several do, the offset
    is taken as 0, with a warning.
    """
    offsets = _offsets(lines, tolerance, name)
    third = "XYZ"[_AXES[name][2]]
    if not offsets:
        raise not_plane(f"No member lies in a plane parallel to {name}. {_choices(lines, tolerance)}")
    found = f"Members lie in {name} at {third} = {some(f'{value:g}' for value in offsets)}"
    if offset is None and len(offsets) == 1:
        return Plane.named(name, offsets[0])
    plane = Plane.named(name, offset or 0.0)
    if not plane.contains(lines, tolerance).all(axis=1).any():
        raise not_plane(f"{found}, and none at {plane.offset:g}. Choose one with the option `offset`.")
    if offset is None:
        warnings.add("plane_assumed", f"{found}. The frame at 0 was read; the option `offset` picks another.")
    return plane


def three_dimensional(lines: Floats, tolerance: float) -> ImportRefused:
    """Return the refusal of a 3D model, as an error that lists the planes that hold lines."""
    points = lines.reshape(-1, 3)
    spans = zip("XYZ", points.min(axis=0), points.max(axis=0), strict=True)
    extent = ", ".join(f"{axis} {low:g} to {high:g}" for axis, low, high in spans)
    return not_plane(
        f"The model is 3D: its members span {extent}, and only plane frames can be analysed. "
        f"Pick one with the options `plane` and `offset`. {_choices(lines, tolerance)}"
    )


def _offsets(lines: Floats, tolerance: float, name: str) -> list[float]:
    """Return the distinct offsets, ascending, at which some line lies parallel to the named plane."""
    third = lines[..., _AXES[name][2]]
    values = np.unique(third[np.ptp(third, axis=1) <= tolerance, 0])
    return values[np.diff(values, prepend=-np.inf) > tolerance].tolist()


def _choices(lines: Floats, tolerance: float) -> str:
    found = {name: _offsets(lines, tolerance, name) for name in _AXES}
    planes = [
        f"{name} at {some(f'{value:g}' for value in values)}" for name, values in found.items() if values
    ]
    return f"Planes that hold members: {'; '.join(planes) or 'none'}."
