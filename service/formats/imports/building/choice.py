"""The list of a building's frames, and the plane of the one that the options choose."""

from typing import NamedTuple

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import ALIGNED, GridLine
from service.formats.imports.building.network import Network
from service.formats.imports.common import limits, units
from service.formats.imports.common.draft import Context, Json, some
from service.formats.imports.common.errors import ImportRefused, ambiguous
from service.formats.imports.common.options import invalid_options
from service.formats.imports.common.plane import Plane, chosen_plane, common_plane, upright_plane
from solver.numerics.arrays import Floats, Ints
from solver.numerics.graphs import components

_UPRIGHT = {"Z": ("XZ", "YZ"), "Y": ("XY", "YZ")}
WHOLE_ADVICE = (
    'The option "whole": true gives the whole building, '
    "and `--frame NAME` then solves any frame of it by any method."
)
_FLAT = {"Z": "XY", "Y": "XZ"}


class FrameFound(NamedTuple):
    offset: float
    members: Ints


def choose_plane(model: BuildingModel, network: Network, context: Context) -> Plane:
    options, tolerance = context.options, network.tolerance
    if options.grid is not None:
        return _on_grid(model, network, options.grid)
    if options.plane:
        file_metres = units.metres(model.units["length"]) * model.file_length
        offset = units.option_length(options, "offset", file_metres)
        lines = np.concatenate([network.lines, network.axis_lines]) / model.file_length
        try:
            plane = chosen_plane(
                lines, tolerance / model.file_length, options.plane, offset, context.warnings
            )
        except ImportRefused as refusal:
            raise _with_frames(refusal.detail, model, network) from None
        return _stood_up(Plane.named(plane.name, plane.offset * model.file_length), network.up)
    # A straight beam lies in many planes, so the order counts.
    upright = _UPRIGHT[model.up]
    for lines in network.axis_lines, network.lines:
        found = (
            common_plane(lines, tolerance, [*model.planes, *upright])
            or upright_plane(lines, tolerance, model.up)
            or common_plane(lines, tolerance, [_FLAT[model.up]])
        )
        if found is not None:
            if found.name != upright[0]:
                detail = f"The frame was read in {found.name}, where its members lie."
                advice = f"Gravity then acts across it, and is left out. {WHOLE_ADVICE}"
                context.warnings.add(
                    "plane_assumed", detail, advice=advice if found.name == _FLAT[model.up] else ""
                )
            return _stood_up(found, network.up)
    raise _with_frames("The model is 3D, and no frame of it was chosen.", model, network)


def parallel_frames(plane: Plane, network: Network) -> list[FrameFound]:
    """Return the frames parallel to this plane: beams that have columns or supports of their own."""
    offsets = network.lines @ plane.across
    members = np.flatnonzero(np.ptp(offsets, axis=1) <= network.tolerance)
    if network.is_column[members].all():
        return []
    members = members[offsets[members, 0].argsort(kind="stable")]
    is_column = network.is_column
    part = components(
        len(network.joints), *network.segment_joints[np.isin(network.segment_member, members)].T
    )
    stands = np.isin(part[network.ends[:, 0]], part[network.supported])
    groups = np.split(members, np.flatnonzero(np.diff(offsets[members, 0]) > network.tolerance) + 1)
    return [
        FrameFound(float(offsets[group[len(group) // 2], 0]), group)
        for group in groups
        if (is_column[group].any() or stands[group].all()) and not is_column[group].all()
    ]


def _stood_up(plane: Plane, up: Floats) -> Plane:
    """Return the plane with its second axis upward. Where Y is up, the frame's x in YZ is thus Z."""
    return Plane(plane.name, plane.axes[::-1], plane.across, plane.offset) if plane.axes[0] @ up else plane


def _grid_plane(grid: GridLine, up: Floats) -> Plane | None:
    along = np.subtract(grid.end, grid.start) * (1 - up)
    if not along.any():
        return None
    along = np.where(np.abs(along) > 1e-9 * np.abs(along).max(), along, 0.0)
    along = along / np.linalg.norm(along) * np.sign(along[along != 0][0])
    across = np.cross(up, along)
    across = across * np.sign(across[np.abs(across).argmax()])
    return Plane(f"grid {grid.name}", np.array([along, up]), across, float(across @ grid.start))


def _on_grid(model: BuildingModel, network: Network, name: str) -> Plane:
    grids = [grid for grid in model.grids if grid.name == name] or [
        grid for grid in model.grids if grid.name.casefold() == name.strip().casefold()
    ]
    planes = [plane for grid in grids if (plane := _grid_plane(grid, network.up))]
    if not planes:
        known = some(dict.fromkeys(grid.name for grid in model.grids), 60)
        advice = (
            f"Its grid lines are {known}." if known else "It has none: leave `grid` out to list its frames."
        )
        raise invalid_options({"grid": f"The model has no grid line “{name}”. {advice}"})
    if not all(planes[0].contains(np.array([one.start, one.end]), network.tolerance).all() for one in grids):
        raise ambiguous(f"Several grid lines are called “{name}”. Give `plane` and `offset` instead.")
    if not planes[0].contains(network.lines, network.tolerance).all(axis=1).any():
        raise _with_frames(f"No member lies on grid {name}.", model, network)
    return planes[0]


def _with_frames(cause: str, model: BuildingModel, network: Network) -> ImportRefused:
    """Return a refusal that lists the frames to choose from, in words and as data."""
    names = [grid.name for grid in model.grids]
    grids = [(grid.name, plane) for grid in model.grids if (plane := _grid_plane(grid, network.up))]
    directions = [_stood_up(Plane.named(name, 0.0), network.up) for name in _UPRIGHT[model.up]]
    for _, plane in grids:
        if not any(_is_parallel(plane, known) for known in directions):
            directions.append(plane)
    entries, summary = [], []
    for number, plane in enumerate(directions):
        parallel = [(name, one) for name, one in grids if _is_parallel(one, plane)]
        grid_offsets = np.array([one.offset * (one.across @ plane.across) for _, one in parallel])
        frames = parallel_frames(plane, network)
        offsets = [units.tidy(round(frame.offset / model.file_length, 9)) for frame in frames]
        if frames and number < 2:
            summary.append(f"{plane.name} at {some(f'{offset:.7g}' for offset in offsets)}")
        for frame, offset in zip(frames[: limits.FRAMES_LISTED], offsets, strict=False):
            near = np.flatnonzero(np.abs(grid_offsets - frame.offset) <= network.tolerance)
            grid = next((parallel[one][0] for one in near if names.count(parallel[one][0]) == 1), None)
            places = [] if grid is None else [f"grid {grid}"]
            if number < 2:
                places.append(f"{plane.name} at {offset:.7g}")
            if places:
                options: Json = {"plane": plane.name, "offset": offset} if grid is None else {"grid": grid}
                entries.append(_entry(", ".join(places), options, plane, frame.members, model, network))
    how = "the option `grid`, or `plane` and `offset`" if grids else "the options `plane` and `offset`"
    found = f"Its frames lie in {'; '.join(summary)}." if summary else ""
    none = "No plane along an axis or a grid line holds both a beam and a column."
    detail = " ".join(
        filter(None, [cause, f"Pick one with {how}." if entries else none, found, WHOLE_ADVICE])
    )
    return ImportRefused("not_plane", detail, entries[: limits.FRAMES_LISTED])


def _entry(
    place: str, options: Json, plane: Plane, members: Ints, model: BuildingModel, network: Network
) -> Json:
    flat = plane.flatten(network.lines[members])
    columns = flat[network.is_column[members]]
    lines, storeys = (
        int((np.diff(np.sort(values), prepend=-np.inf) > network.tolerance).sum())
        for values in (columns[..., 0].mean(axis=1), columns[..., 1].max(axis=1))
    )
    width, height = (units.tidy(round(size, 9)) for size in np.ptp(flat.reshape(-1, 2), axis=0).tolist())
    bays, unit = max(lines - 1, 0), model.units["length"]
    counts = {"bays": bays, "storeys": storeys, "members": len(members)}
    words = ", ".join(f"{count} {noun[:-1] if count == 1 else noun}" for noun, count in counts.items())
    return {
        "pointer": "",
        "detail": f"{place}: {words}; {width:g} {unit} wide and {height:g} {unit} high.",
        "frame": {"options": options, **counts, "width": width, "height": height, "unit": unit},
    }


def _is_parallel(plane: Plane, other: Plane) -> bool:
    return bool(abs(plane.axes[0] @ other.across) < ALIGNED)
