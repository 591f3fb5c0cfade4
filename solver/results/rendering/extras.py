"""Writes the smaller parts of a result as JSON data, such as modes, comparisons and influence lines.

`chosen` holds the members, nodes and `responses` (load cases and combinations) that the caller asked for.
"""

from typing import TYPE_CHECKING

import numpy as np

from solver.analyses.comparison import Compared
from solver.analyses.influence import Ordinates
from solver.analyses.modal import Vibration
from solver.methods.log import plain
from solver.model.job import Job
from solver.model.space import AXES, SpaceFrame
from solver.numerics.arrays import Floats
from solver.numerics.matrices import combine, totals
from solver.results.rendering.response import ResponseWriter
from solver.results.rendering.selection import Json, Selection, records

if TYPE_CHECKING:  # a plane job does not wait for the 3D solver to load
    from solver.space.frames import PlaneFrame
    from solver.space.modes import SpaceVibration


def _by_kind(chosen: Selection, responses: list[Json]) -> Json:
    """Return {"cases": …, "combinations": …}, with each of the `responses` under its name.

    `responses` holds one finished entry for each of `chosen.responses`, in the same order.
    """
    job, parts = chosen.job, dict[str, Json](cases={}, combinations={})
    for index, response in zip(chosen.responses.tolist(), responses, strict=True):
        parts["cases" if index < len(job.loads.cases) else "combinations"][job.responses[index]] = response
    return parts


def write_factors(job: Job) -> Json:
    """Return each combination's nonzero factors on its cases, spectra and moving loads."""
    names = job.loads.cases + job.peak_loads
    rows = dict(zip(job.combinations, job.factors, strict=True))
    rows |= {each.name: np.append(each.factors, each.peak_factors) for each in job.bounded}
    return {name: {names[k]: float(row[k]) for k in np.flatnonzero(row)} for name, row in rows.items()}


def write_compared(compared: Compared, chosen: Selection) -> Json:
    if compared.end_moments is None:
        return {"status": "failed", "axial": compared.axial, "error": compared.error}
    job, rows, difference = chosen.job, [], compared.against_stiffness
    for index in chosen.responses.tolist():
        factors = job.case_factors[index]
        start, end = job.moment_sign * combine(factors[None], compared.end_moments)[0, chosen.members].T
        iterations = compared.iterations and int(np.max(compared.iterations * (factors != 0)))
        rows.append(
            {
                "end_moments": chosen.by_member({"start": start, "end": end}),
                "iterations": iterations,
                "against_stiffness": None if difference is None else float(difference[index]),
            }
        )
    warnings = [dict(warning) for warning in compared.warnings]
    return {"status": "succeeded", "axial": compared.axial, **_by_kind(chosen, rows), "warnings": warnings}


def write_vibration(vibration: "Vibration | SpaceVibration", writer: ResponseWriter) -> Json:
    total, chosen = vibration.total_mass, writer.chosen
    if isinstance(vibration, Vibration):
        periods, shapes, directions = vibration.modes.values, writer.shapes(vibration.modes), ["x", "y"]
    else:
        periods, directions = vibration.periods, ["x", "y", "z", f"r{'xyz'[chosen.job.frame.vertical]}"]
        shapes = [{"nodes": chosen.movements(shape, writer.outcome.idle)} for shape in vibration.shapes]
    moving = total > 1e-12 * np.abs(total[:3]).max()
    shares = np.divide(
        vibration.effective_mass, total, out=np.zeros_like(vibration.effective_mass), where=moving
    )

    def by_direction(values: Floats) -> Json:
        return dict(zip(directions, plain(values.T), strict=True))

    return {
        "periods": plain(periods),
        "frequencies": plain(1 / periods),
        "shapes": shapes,
        "total_mass": by_direction(total),
        "participation_factors": by_direction(vibration.participation_factors),
        "effective_mass": by_direction(vibration.effective_mass),
        "mass_participation": by_direction(shares),
    }


def write_influence_line(line: Ordinates, chosen: Selection) -> Json:
    ids = chosen.job.frame.members.ids
    figures = {"at": plain(line.at), "distance": plain(line.distance), "value": plain(line.value)}
    *ordinates, high, low = records({"member": [ids[member] for member in line.member.tolist()], **figures})
    return {"ordinates": ordinates, "max": high, "min": low}


def write_lateral(forces: dict[str, Floats], chosen: Selection) -> Json:
    """Return each case's equivalent lateral forces, by floor and by node."""
    y, cases = chosen.job.frame.nodes.xy[:, 1], {}
    for case, by_node in forces.items():
        loaded = np.flatnonzero(by_node)
        rounded = np.round(y[loaded] / chosen.job.frame.typical_length, 6)
        _, first, floor = np.unique(rounded, return_index=True, return_inverse=True)
        floors = records(
            {"level": plain(y[loaded[first]]), "force": plain(totals(floor, by_node[loaded], len(first)))}
        )
        nodes = np.intersect1d(loaded, chosen.nodes)
        cases[case] = {
            "floors": floors,
            "nodes": dict(zip(chosen.node_ids(nodes), plain(by_node[nodes]), strict=True)),
        }
    return cases


def write_frame(frame: "PlaneFrame", chosen: Selection) -> Json:
    """Return the name, bays, storeys and member ids of one of a building's plane frames."""
    members = [chosen.job.frame.members.ids[member] for member in frame.members.tolist()]
    return {"name": frame.name, "bays": frame.bays, "storeys": frame.storeys, "members": members}


def write_geometry(frame: SpaceFrame, chosen: Selection) -> Json:
    """Return the building's nodes, members and panels, so that a caller can draw it.

    The caller may not know the coordinates, since a job can describe a building by its bays and storeys
    alone.
    """
    start, end = (chosen.node_ids(nodes) for nodes in frame.members.ends[chosen.members].T)
    places = dict(zip(AXES, frame.points[chosen.nodes].T, strict=True))
    corners = [chosen.node_ids(rings[0]) for rings in frame.panels.rings]
    return {
        "nodes": chosen.tabulate(chosen.node_ids(chosen.nodes), places),
        "members": chosen.by_member({"start": start, "end": end, "y_axis": frame.axes[chosen.members, 1]}),
        "panels": chosen.tabulate(
            frame.panels.ids, {"nodes": corners, "shell": frame.panels.is_shell.tolist()}
        ),
    }
