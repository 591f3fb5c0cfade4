"""The search for a building's plane frames, and for the plane of the one that the import options choose."""

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import ALIGNED, GridLine
from service.formats.imports.building.network import Network
from service.formats.imports.common import limits, units
from service.formats.imports.common.draft import Json, some
from service.formats.imports.common.errors import ImportRefused, ambiguous
from service.formats.imports.common.options import invalid_options
from service.formats.imports.common.plane import Plane, chosen_plane, common_plane, upright_plane
from solver.numerics.arrays import Floats, Ints

_UPRIGHT = {"Z": ("XZ", "YZ"), "Y": ("XY", "YZ")}
WHOLE_ADVICE = (
    'The option "whole": true gives the whole building, '
    "and `--frame NAME` then solves any frame of it by any method."
)
_FLAT = {"Z": "XY", "Y": "XZ"}


def choose_plane(network: Network) -> Plane:
    """Return the plane that the options choose or, if they choose none, the one that holds every member.

    If there is no such plane, raise ImportRefused with a list of the frames that could be chosen.
    """
    model, options, tolerance = network.model, network.model.options, network.tolerance
    if options.grid is not None:
        return _on_grid(network, options.grid)
    if options.plane:
        file_metres = units.metres(model.units["length"]) * model.file_length
        offset = units.option_length(options, "offset", file_metres)
        lines = np.concatenate([network.lines, network.axis_lines]) / model.file_length
        try:
            plane = chosen_plane(lines, tolerance / model.file_length, options.plane, offset, model.warnings)
        except ImportRefused as refusal:
            raise _with_frames(refusal.detail, network) from None
        return _with_y_up(Plane.named(plane.name, plane.offset * model.file_length), network.up)
    if found := plane_of(network.axis_lines, model) or plane_of(network.lines, model):
        if found.name != _UPRIGHT[model.up][0]:
            detail = f"The frame was read in {found.name}, where its members lie."
            is_flat = found.name == _FLAT[model.up]
            advice = f"Gravity then acts across it, and is left out. {WHOLE_ADVICE}" if is_flat else ""
            model.warnings.add("plane_assumed", detail, advice=advice)
        return _with_y_up(found, network.up)
    raise _with_frames("The model is 3D, and no frame of it was chosen.", network)


def plane_of(lines: Floats, model: BuildingModel) -> Plane | None:
    """Return a plane that holds all the lines, or None.

    Several planes may do so, as for a continuous beam. Those in `model.planes` are then preferred, and next
    the vertical ones.
    """
    return (
        common_plane(lines, model.tolerance, [*model.planes, *_UPRIGHT[model.up]])
        or upright_plane(lines, model.tolerance, model.up)
        or common_plane(lines, model.tolerance, [_FLAT[model.up]])
    )


def parallel_frames(plane: Plane, network: Network) -> list[tuple[float, Ints]]:
    """Return the offset and the member indices of each frame that is parallel to the plane, or lies in it.

    An offset is a coordinate along the plane's normal. The members at one offset count as a frame if they
    include a beam, and either include a column or are all connected to supports within their plane.
    """
    offsets = network.lines @ plane.across
    members = np.flatnonzero(np.ptp(offsets, axis=1) <= network.tolerance)
    if network.is_column[members].all():
        return []
    members = members[offsets[members, 0].argsort(kind="stable")]
    is_column = network.is_column
    part = network.connected_by(np.isin(np.arange(len(is_column)), members))
    stands = np.isin(part[network.ends[:, 0]], part[network.supported])
    groups = np.split(members, np.flatnonzero(np.diff(offsets[members, 0]) > network.tolerance) + 1)
    return [
        (float(offsets[group[len(group) // 2], 0]), group)
        for group in groups
        if (is_column[group].any() or stands[group].all()) and not is_column[group].all()
    ]


def _with_y_up(plane: Plane, up: Floats) -> Plane:
    """Return the plane, with its two axes swapped if the first is vertical, so that the frame's y is upward.

    This happens to the plane YZ in a model whose Y is up: the frame's x is then Z, and its y is Y.
    """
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


def _on_grid(network: Network, name: str) -> Plane:
    model = network.model
    grids = [grid for grid in model.grids if grid.name == name] or [
        grid for grid in model.grids if grid.name.casefold() == name.strip().casefold()
    ]
    planes = [plane for grid in grids if (plane := _grid_plane(grid, network.up))]
    if not planes:
        known = some(dict.fromkeys(grid.name for grid in model.grids), 60)
        none = "It has none: leave `grid` out to list its frames."
        advice = f"Its grid lines are {known}." if known else none
        raise invalid_options({"grid": f"The model has no grid line “{name}”. {advice}"})
    if not all(planes[0].contains(np.array([one.start, one.end]), network.tolerance).all() for one in grids):
        raise ambiguous(f"Several grid lines are called “{name}”. Give `plane` and `offset` instead.")
    if not planes[0].contains(network.lines, network.tolerance).all(axis=1).any():
        raise _with_frames(f"No member lies on grid {name}.", network)
    return planes[0]


def _with_frames(cause: str, network: Network) -> ImportRefused:
    """Return the error that states `cause` and lists the frames to choose from, in words and as data."""
    model = network.model
    names = [grid.name for grid in model.grids]
    grids = [(grid.name, plane) for grid in model.grids if (plane := _grid_plane(grid, network.up))]
    directions = [_with_y_up(Plane.named(name, 0.0), network.up) for name in _UPRIGHT[model.up]]
    for _, plane in grids:
        if not any(_is_parallel(plane, known) for known in directions):
            directions.append(plane)
    entries, summary = [], []
    for number, plane in enumerate(directions):
        parallel = [(name, one) for name, one in grids if _is_parallel(one, plane)]
        grid_offsets = np.array([one.offset * (one.across @ plane.across) for _, one in parallel])
        frames = parallel_frames(plane, network)
        offsets = [units.tidy(round(place / model.file_length, 9)) for place, _ in frames]
        if frames and number < 2:
            summary.append(f"{plane.name} at {some(f'{offset:.7g}' for offset in offsets)}")
        for (place, members), offset in zip(frames[: limits.FRAMES_LISTED], offsets, strict=False):
            near = np.flatnonzero(np.abs(grid_offsets - place) <= network.tolerance)
            grid = next((parallel[one][0] for one in near if names.count(parallel[one][0]) == 1), None)
            places = [] if grid is None else [f"grid {grid}"]
            if number < 2:
                places.append(f"{plane.name} at {offset:.7g}")
            if places:
                options: Json = {"plane": plane.name, "offset": offset} if grid is None else {"grid": grid}
                entries.append(_entry(", ".join(places), options, plane, members, network))
    how = "the option `grid`, or `plane` and `offset`" if grids else "the options `plane` and `offset`"
    found = f"Its frames lie in {'; '.join(summary)}." if summary else ""
    none = "No plane along an axis or a grid line holds both a beam and a column."
    sentences = [cause, f"Pick one with {how}." if entries else none, found, WHOLE_ADVICE]
    return ImportRefused("not_plane", " ".join(filter(None, sentences)), entries[: limits.FRAMES_LISTED])


def _entry(place: str, options: Json, plane: Plane, members: Ints, network: Network) -> Json:
    """Return one frame's entry in the error's list of frames: its size, and the `options` that choose it.

    `place` says where the frame is, such as "grid A", and `members` has the indices of its members.
    """
    flat = plane.flatten(network.lines[members])
    columns = flat[network.is_column[members]]
    lines, storeys = (
        int((np.diff(np.sort(values), prepend=-np.inf) > network.tolerance).sum())
        for values in (columns[..., 0].mean(axis=1), columns[..., 1].max(axis=1))
    )
    width, height = (units.tidy(round(size, 9)) for size in np.ptp(flat.reshape(-1, 2), axis=0).tolist())
    bays, unit = max(lines - 1, 0), network.model.units["length"]
    counts = {"bays": bays, "storeys": storeys, "members": len(members)}
    words = ", ".join(f"{count} {noun[:-1] if count == 1 else noun}" for noun, count in counts.items())
    return {
        "pointer": "",
        "detail": f"{place}: {words}; {width:g} {unit} wide and {height:g} {unit} high.",
        "frame": {"options": options, **counts, "width": width, "height": height, "unit": unit},
    }


def _is_parallel(plane: Plane, other: Plane) -> bool:
    return bool(abs(plane.axes[0] @ other.across) < ALIGNED)
