"""The steps that all approximate methods share, from the loads to the end forces and the log.

A method's rule is its own way of turning the lateral loads on the floors into end moments. The log is the
record of the calculation, which is divided into named stages. To tabulate is to return tables for it, as a
dict.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np

from solver.errors import listing
from solver.methods.approximate.layout import Layout, Runs
from solver.methods.approximate.statics import (
    INFLECTION,
    HingedFrame,
    gravity_column_moments,
    gravity_girder_moments,
)
from solver.methods.approximate.survey import survey, vertical_cases
from solver.methods.log import Entry, Log, named
from solver.model.dofs import EVERY_FX, EVERY_FY, EVERY_MZ
from solver.numerics.arrays import Floats
from solver.structure.problem import Problem
from solver.structure.solution import Solution

# For each stage of the log, a function that makes its tables from a load case and the job's sign of moments.
StageTables = dict[str, Callable[[int, float], Entry]]


# Each correction for members that are out of line multiplies the unbalanced floor loads by about their slope.
_CORRECTIONS = 3

_NO_MOMENT = 1e-9  # a moment below this fraction of the largest is zero


@dataclass(frozen=True, eq=False)
class Distribution:
    """The result of a method's rule. Moments are counterclockwise."""

    storey_shears: Floats  # (cases, storeys)
    columns: Floats  # (cases, columns, 2): the moments at the foot and the top
    girders: Floats  # (cases, girders, 2): the moments at the left and the right end
    stages: StageTables
    warnings: list[dict[str, str]]


def end_moment_stage(key: str, runs: Runs, moments: Floats) -> StageTables:
    """Return a stage of the log, called `key`, with one table: the end `moments` of columns or girders."""
    return {key: lambda case, sign: {key: runs.end_table(sign * moments[case])}}


# A method's own rule. It is given the floor loads (cases, storeys) and the joint couples (cases, joints).
Distribute = Callable[[Layout, Floats, Floats], Distribution]


def approximate(method: str, distribute: Distribute, problem: Problem, log: Log) -> Solution:
    """Solve the frame with the method's rule `distribute`, which turns floor loads into end moments."""
    layout = survey(problem.frame, method)
    is_vertical = vertical_cases(problem, layout, method)
    hinged_frame, cases = HingedFrame(problem, layout), problem.loads.cases

    # 1. With no end moments at all, statics brings the loads to the floors and the joints.
    columns, girders = (np.zeros((len(cases), len(runs), 2)) for runs in (layout.columns, layout.girders))
    forces, floor_loads, couples = hinged_frame.solve(columns, girders)

    # 2. Vertical cases take the rule for vertical load, and a couple on a pinned base goes into its column.
    applied = couples[:, layout.joints]
    if is_vertical.any():
        girders[is_vertical] = gravity_girder_moments(problem, layout, forces)[is_vertical]
        unbalanced = applied - layout.at_joints(girders).sum(axis=-1)
        columns[is_vertical] = gravity_column_moments(layout, unbalanced[is_vertical])
    columns[..., 0] += couples[:, layout.columns.nodes[:, 0]] * (layout.pinned & ~layout.hinged)
    if columns.any() or girders.any():
        _, floor_loads, couples = hinged_frame.solve(columns, girders)

    # 3. The method distributes what is left on the floors, and statics gives all other forces.
    left_over = couples[:, layout.joints]
    lateral = distribute(layout, floor_loads, left_over)
    moments = columns + lateral.columns, girders + lateral.girders
    forces, remainder, couples = hinged_frame.solve(*moments)
    # Axial forces in members that are a little out of line push on the floors.
    for _ in range(_CORRECTIONS if layout.out_of_line else 0):
        correction = distribute(layout, remainder, couples[:, layout.joints])
        moments = moments[0] + correction.columns, moments[1] + correction.girders
        forces, remainder, couples = hinged_frame.solve(*moments)

    # 4. The log and the warnings.
    for case, name in enumerate(cases):
        write = partial(log.write, name)
        if is_vertical[case]:
            tables = partial(_vertical_tables, layout, log, columns[case], girders[case], applied[case])
            write("vertical_loads", 0, tables)
        loads = floor_loads[case], lateral.storey_shears[case], left_over[case]
        tables = partial(_storey_tables, layout, log, *loads)
        write("storey_shears", 0, tables, storey_count=len(layout.storeys))
        for stage, own_tables in lateral.stages.items():
            write(stage, 0, partial(own_tables, case, log.sign))
        write("inflection_points", 0, partial(_inflection_points, layout, lateral, case, forces[case]))
        write("end_forces", 0, partial(_end_forces, log, forces[case]))
    warnings = list(lateral.warnings)
    if is_vertical.any():
        names = listing("case", cases, np.flatnonzero(is_vertical))
        detail = (
            f"The {method} method is for lateral load. In {names}, "
            f"girders are taken to inflect at {INFLECTION} of the span from each end. Moments at "
            "interior supports can be twice as large as that gives; check them by an exact method."
        )
        warnings.append({"code": "vertical_loads_approximated", "detail": detail})
    return Solution(forces, warnings=warnings)


def _vertical_tables(layout: Layout, log: Log, columns: Floats, girders: Floats, couples: Floats) -> Entry:
    """Tabulate the end moments of one vertical load case, from its assumed inflection points.

    The couples applied to the joints are tabulated too.
    """
    # At the inflection points, the end moments cancel the simple span's sagging.
    sagging = (1 - INFLECTION) * girders * [1, -1] + INFLECTION * girders[:, ::-1] * [-1, 1]
    return {
        "simple_span_moments": layout.girders.end_table(sagging),
        "joint_moments": log.joint_moments(layout.joints, couples),
        "girder_moments": layout.girders.end_table(log.sign * girders),
        "column_moments": layout.columns.end_table(log.sign * columns),
    }


def _storey_tables(layout: Layout, log: Log, floor_loads: Floats, shears: Floats, couples: Floats) -> Entry:
    """Tabulate the storeys with their columns and girders, and the lateral loads of one case."""
    storeys, described = {}, {}
    for storey, (name, columns) in enumerate(zip(layout.storey_names, layout.storeys, strict=True)):
        storeys[name] = {
            "level": float(layout.frame.nodes.xy[layout.joints[columns.start], 1]),
            "columns": layout.columns.names[columns],
            "girders": layout.girders.names[columns.start - storey : columns.stop - storey - 1],
        }
    for runs in (layout.columns, layout.girders):
        for run, name in enumerate(runs.names):
            joints, backward = log.node_ids(runs.nodes[run]), bool(runs.backward[runs.first[run]])
            described[name] = {"length": float(runs.length[run]), "joints": joints, "backward": backward}
    return {
        "storeys": storeys,
        "runs": described,
        "pinned_columns": list(compress(layout.columns.names, layout.pinned)),
        "joint_moments": log.joint_moments(layout.joints, couples),
        "floor_loads": layout.table(floor_loads),
        "storey_shears": layout.table(shears),
    }


def _inflection_points(layout: Layout, lateral: Distribution, case: int, forces: Floats) -> Entry:
    """Tabulate where the moments from lateral load change sign, as {member: distance from its start}.

    With end moments M_first and M_last, the point is at M_first / (M_first + M_last) of the length of a
    column or girder. One that is in single curvature has no such point.
    """
    points: Entry = {}
    small = _NO_MOMENT * np.abs(forces[:, EVERY_MZ]).max()
    for runs, moments in ((layout.columns, lateral.columns[case]), (layout.girders, lateral.girders[case])):
        total = moments.sum(axis=1)
        inflects = (np.abs(total) > small) & (moments[:, 0] * moments[:, 1] >= 0)
        members, at = runs.locate(moments[:, 0] / np.where(inflects, total, np.inf))
        points |= named([layout.frame.members.ids[member] for member in members[inflects]], at[inflects])
    return {"inflection_points": points}


def _end_forces(log: Log, forces: Floats) -> Entry:
    """Tabulate the final end forces. Shears and axial forces are signed as in their diagrams (tension +)."""
    return {
        "end_moments": log.end_moments(forces[:, EVERY_MZ]),
        "shears": log.ends(forces[:, EVERY_FY] * [1, -1]),
        "axial_forces": log.ends(forces[:, EVERY_FX] * [-1, 1]),
    }
