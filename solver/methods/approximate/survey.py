"""Check that a frame and its loads suit the approximate methods, and find its columns, girders and floors."""

from typing import NoReturn

import numpy as np

from solver.errors import AnalysisError, listing
from solver.methods.approximate.layout import Layout, Runs
from solver.model.dofs import EVERY_FX, EVERY_FY, FX, FY, MZ, RZ, UX, UY
from solver.model.frame import Frame
from solver.model.loads import LineLoads, NodeLoads, PointLoads, SelfWeights, Settlements, Temperatures
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.structure.overhangs import find_overhangs
from solver.structure.problem import Problem

OUT_OF_LINE = 1e-4  # a slope below this is the inaccuracy of a drawing
_LEFT, _RIGHT, _DOWN, _UP = range(4)

_NEGLIGIBLE = 1e-9  # a load below this fraction of its case's largest load counts as zero

# Settlements and temperatures are accepted only if they are zero: `_refuse_imposed_loads` refuses the rest.
_KNOWN_LOADS = (NodeLoads, PointLoads, LineLoads, SelfWeights, Settlements, Temperatures)


def refuse(method: str, reason: str) -> NoReturn:
    """Raise `not_applicable`. `reason` completes the sentence "The portal method …"."""
    raise AnalysisError("not_applicable", f"The {method} method {reason}")


def survey(frame: Frame, method: str) -> Layout:
    """Return the layout of the frame's storeys, columns and girders.

    Raises `not_applicable` unless the frame is rectangular, with rigid joints and fixed or pinned bases.
    """

    def refuse_any(noun: str, faulty: Flags, reason: str) -> None:
        if faulty.any():
            ids = (frame.nodes if noun == "node" else frame.members).ids
            refuse(method, reason.format(listing(noun, ids, np.flatnonzero(faulty))))

    nodes, members = frame.nodes, frame.members
    supported = nodes.restrained.any(axis=1)
    overhanging, _ = find_overhangs(frame, frame.nodes.restrained)
    plumb, level = (np.abs(frame.direction.T) < OUT_OF_LINE) & ~overhanging
    refuse_any("member", ~(plumb | level | overhanging), "needs plumb columns and level girders, unlike {}.")
    if not plumb.any() or not level.any():
        lacking = "girders between columns" if plumb.any() else "columns under girders"
        refuse(method, f"is for storeyed frames, and this structure has no {lacking}.")

    meeting = _members_meeting(frame, plumb, level)
    refuse_any("node", meeting.max(axis=1) > 1, "cannot share load between members that overlap, as at {}.")
    on_floor, on_column = meeting[:, :_DOWN].any(axis=1), meeting[:, _DOWN] > 0
    only_at_feet = "needs supports only at the feet of columns and on no girder, unlike at {}."
    refuse_any("node", supported & (on_floor | on_column), only_at_feet)
    held_or_free_to_rotate = nodes.held[:, RZ] | (nodes.springs[:, RZ] == 0)
    fixed_or_pinned = nodes.held[:, UX] & nodes.held[:, UY] & held_or_free_to_rotate
    refuse_any("node", supported & ~fixed_or_pinned, "needs fixed or pinned bases, unlike the support at {}.")
    # A node part-way along a column or girder, which is no joint.
    intermediate = (meeting.sum(axis=1) == 2) & (meeting[:, _LEFT] == meeting[:, _RIGHT])
    floating = on_floor & ~on_column & ~intermediate
    refuse_any("node", floating, "needs a column under every joint; none is under {}.")

    # A hinge changes nothing at the tip of an overhang, and at a base it is a pin.
    free_end = supported | (np.bincount(members.ends.ravel()) == 1)
    harmless = free_end[members.ends] & (members.rigid_ends == 0)
    sprung = np.isfinite(members.end_springs) & ~overhanging[:, None]
    released = ((members.hinges & ~harmless) | sprung).any(axis=1)
    refuse_any("member", released, "needs rigid joints, and there is a hinge or an end spring in {}.")

    columns = Runs.find(frame, np.flatnonzero(plumb), 1, intermediate)
    return _arranged(frame, columns, Runs.find(frame, np.flatnonzero(level), 0, intermediate))


def _members_meeting(frame: Frame, plumb: Flags, level: Flags) -> Ints:
    """Count the columns and girders that leave each node to the left, to the right, downward and upward."""
    meeting = np.zeros((len(frame.nodes), 4), dtype=np.intp)
    for axis, chosen, back, onward in ((0, level, _LEFT, _RIGHT), (1, plumb, _DOWN, _UP)):
        forward = frame.chord[chosen, axis, None] * [1, -1] > 0
        np.add.at(meeting, (frame.members.ends[chosen], np.where(forward, onward, back)), 1)
    return meeting


def _arranged(frame: Frame, columns: Runs, girders: Runs) -> Layout:
    """Return the layout, with the floors from the bottom up and their columns and girders from the left."""
    x, y = frame.nodes.xy.T
    floor_of_node = components(len(frame.nodes), *girders.nodes.T)
    lowest, leftmost = np.full((2, floor_of_node.max() + 1), np.inf)
    np.minimum.at(lowest, floor_of_node, y)
    np.minimum.at(leftmost, floor_of_node, x)

    def in_order(runs: Runs) -> Runs:
        joint = runs.nodes[:, 1]
        floor = floor_of_node[joint]
        return runs.reordered(np.lexsort((x[joint], floor, leftmost[floor], lowest[floor])))

    columns = in_order(columns)
    floor = floor_of_node[columns.nodes[:, 1]]
    first = np.flatnonzero(np.diff(floor, prepend=-1, append=-1))
    return Layout(frame, columns, in_order(girders), first)


def vertical_cases(problem: Problem, layout: Layout, method: str) -> Flags:
    """Flag the cases that bend the frame by vertical loads or couples, and have no lateral load.

    Raises `not_applicable` if such a case is a patterned load, if the job has such a case and no lateral one,
    if a case mixes the two kinds of load, or if any case imposes a movement or a strain.
    """
    _refuse_imposed_loads(problem, method)
    problem.loads.refuse_others(_KNOWN_LOADS, f"The {method} method")
    frame, cases = problem.frame, problem.loads.cases

    # The node loads, and the members' loads as their simple-span reactions, in global axes.
    applied = np.abs(problem.kinematics.to_global(problem.applied)) / [1, 1, frame.typical_length]
    spans = problem.simple_spans.end_forces
    along, across = spans[..., EVERY_FX], spans[..., EVERY_FY]
    cosine, sine = frame.direction[:, :1], frame.direction[:, 1:]
    fx, fy = cosine * along - sine * across, sine * along + cosine * across
    size = np.hypot(along, across).sum(axis=2)
    small = _NEGLIGIBLE * np.maximum(size.max(axis=1), applied.max(axis=(1, 2)))[:, None]

    def is_significant(force: Floats) -> Flags:
        return np.abs(force) > small + OUT_OF_LINE * size

    lateral = is_significant(fx.sum(axis=2)).any(axis=1) | (applied[..., FX] > small).any(axis=1)

    # Vertical load on a column, or on a node of one, goes straight down and bends nothing.
    bent_members, girders = is_significant(fy.sum(axis=2)), layout.girders.members
    bent_members[:, girders] = is_significant(np.abs(fy).sum(axis=2))[:, girders]
    bent_members[:, layout.columns.members] = False
    on_column = frame.nodes.held[:, UY].copy()
    on_column[frame.members.ends[layout.columns.members]] = True
    bent_nodes = (applied[..., FY] > small) & ~on_column
    bent_nodes |= (applied[..., MZ] > small) & ~frame.nodes.held[:, RZ]
    vertical = bent_members.any(axis=1) | bent_nodes.any(axis=1)

    # A case may not be both kinds, and the job must have some lateral case.
    for case in np.flatnonzero(vertical & lateral if lateral.any() else vertical):
        bent = ("member", frame.members.ids, bent_members[case]), ("node", frame.nodes.ids, bent_nodes[case])
        places = [listing(noun, ids, np.flatnonzero(flags)) for noun, ids, flags in bent if flags.any()]
        fault = f"case {cases[case]} has vertical loads or couples on {' and '.join(places)}"
        advice = "The job has no lateral load; use an exact method."
        if lateral.any():
            advice = "Put those in a load case of their own and combine the cases, or use an exact method."
        refuse(method, f"is for lateral load; {fault}. {advice}")
    if (patterned := vertical & problem.job.patterned).any():
        names = listing("case", cases, np.flatnonzero(patterned))
        refuse(method, f"passes no vertical load from span to span, so it cannot pattern {names}.")
    return vertical


def _refuse_imposed_loads(problem: Problem, method: str) -> None:
    """Refuse imposed movements and strains. Their forces depend on stiffness, which statics ignores."""
    loads = problem.loads
    ids = {"node": problem.frame.nodes.ids, "member": problem.frame.members.ids}
    for table in loads.tables:
        if not table.imposed or not table.acting.any():
            continue
        where = "the frame"
        if table.acts_on in ids:
            where = listing(table.acts_on, ids[table.acts_on], np.unique(table.place[table.acting]))
        cases = listing("case", loads.cases, np.unique(table.case[table.acting]))
        refuse(method, f"works by statics, so it cannot take the {table.kind} of {where} in {cases}.")
