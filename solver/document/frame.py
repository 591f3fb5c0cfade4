"""Reads a model's nodes, supports, masses and diaphragms into a frame, and checks the frame's geometry."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver.document import limits
from solver.document.catalogue.lookup import NamedProperties
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.members import check_stiffness, read_members
from solver.document.panels import check_panels, read_panels
from solver.document.rules import reading_stored
from solver.document.schemas.common import ENDS
from solver.document.schemas.nodes import NAMED_SUPPORTS
from solver.document.schemas.space import SPACE_SUPPORTS
from solver.document.table import Entry, Table
from solver.model import shapes
from solver.model.frame import Frame, Members, Nodes
from solver.model.space import AXES, DISPLACEMENTS, NO_DIAPHRAGM, SpaceFrame, SpaceMembers, SpaceNodes
from solver.numerics.arrays import Flags, Floats, Ints

_ROUNDING = 1e-9  # distances within this fraction of a member's length count as equal
_COORDINATE_ROUNDING = 1e-14  # as a fraction of the largest coordinate; it matters far from the origin
_ZERO_LENGTH = 100  # a member shorter than this many coordinate errors has no reliable direction


def read_frame(model: Entry, nodes: Index, faults: Faults) -> Frame:
    """Return the plane frame of the document's `model`, or the `SpaceFrame` of its `model_3d`."""
    table, in_space = model["nodes"], "up" in model
    axes, up = (AXES, AXES.index(model["up"])) if in_space else (AXES[:2], AXES.index("y"))
    kinds, directions = (SPACE_SUPPORTS, DISPLACEMENTS) if in_space else (NAMED_SUPPORTS, Frame.displacements)
    points = np.array([table.numbers(axis) for axis in axes]).T.copy()
    held, springs, angle, lifts_off = _read_supports(table, kinds, directions, up, faults)
    mass = _read_masses(table, (*axes, "rx", "ry", "rz") if in_space else axes, len(axes))
    elevation = points[:, [0, up]] if in_space else points
    joints = Nodes(table.names("id"), elevation, held, springs, angle, mass, lifts_off)
    named = NamedProperties(model["materials"], model.get("units"), faults)
    if not in_space:
        return Frame(joints, read_members(model, nodes, named, points, faults))

    fixed_in_plan = np.all(held[:, [0, 3 - up, 3 + up]], axis=1)  # both ways, and against turning
    diaphragms, diaphragm = _read_diaphragms(model["diaphragms"], nodes, fixed_in_plan, faults)
    members = read_members(model, nodes, named, points, faults)
    assert isinstance(members, SpaceMembers)
    check_stiffness(members, model["members"], "stiffness", faults)
    panels = read_panels(model["panels"], nodes, named, up, faults)
    grids = {name: np.array(line) for name, line in model.get("grids", {}).items()}
    for name in (name for name, line in grids.items() if np.array_equal(*line)):
        faults.add(("model", "grids", name), "The two points are the same, so they make no line.")
    joints = SpaceNodes(**vars(joints), xyz=points, diaphragm=diaphragm)
    return SpaceFrame(joints, members, panels, diaphragms, grids, up)


def _read_supports(
    table: Table, named: Mapping[str, tuple[bool, ...]], directions: tuple[str, ...], up: int, faults: Faults
) -> tuple[Flags, Floats, Floats, Flags]:
    """Return each node's held directions, spring stiffnesses, support angle and compression-only flag.

    `named` says which `directions` each named support, such as "pinned", holds. `up` is the upward axis.
    """
    held = np.zeros((table.size, len(directions)), dtype=bool)
    springs = np.zeros(held.shape)
    angle = np.zeros(table.size)
    lifts_off = np.zeros(table.size, dtype=bool)
    for row, support in table.items("support"):
        if isinstance(support, str):
            held[row] = named[support]
            continue
        # Each restraint is True (held), False (free) or the stiffness of a spring.
        restraints = [support.get(direction, False) for direction in directions]
        held[row] = [restraint is True for restraint in restraints]
        springs[row] = [0.0 if restraint is True else restraint for restraint in restraints]
        angle[row] = math.radians(support.get("angle", 0.0))
        lifts_off[row] = support.get("compression_only", False)
        if lifts_off[row] and not restraints[up]:
            key = directions[up]
            detail = f"This acts on {key}, which is free here: set {key} to true, or to a spring's stiffness."
            faults.add((*table.path(row, "support"), "compression_only"), detail)
    return held, springs, angle, lifts_off


def _read_masses(table: Table, directions: tuple[str, ...], translations: int) -> Floats:
    """Return the mass of each node in each direction.

    A mass given as one number acts in the first `translations` directions, and so adds no rotary inertia.
    """
    mass = np.zeros((table.size, len(directions)))
    if "mass" in table:
        rows, given = table.columns["mass"]
        plain = np.arange(len(directions)) < translations
        if isinstance(given, np.ndarray):
            mass[rows] = np.outer(given, plain)
        else:
            for column, key in enumerate(directions):
                in_all = float(plain[column])
                mass[rows, column] = [m.get(key, 0) if isinstance(m, dict) else m * in_all for m in given]
    return mass


def _read_diaphragms(table: Table, nodes: Index, fixed: Flags, faults: Faults) -> tuple[list[str], Ints]:
    """Return the diaphragms' ids, and for each node the index of its diaphragm or `NO_DIAPHRAGM`.

    `fixed` flags the nodes that supports hold fully in plan. A diaphragm of only such nodes is left out.
    """
    Index.of_ids("diaphragm", table, faults)
    floor, ids = np.full(nodes.size, NO_DIAPHRAGM), table.names("id")
    for row, names in table.items("nodes"):
        found = nodes.find_all(names or [], table.path(row, "nodes"))
        for place in np.flatnonzero((floor[found] != NO_DIAPHRAGM) & (found != UNKNOWN))[:1].tolist():
            detail = f"Node {names[place]} is in diaphragm {ids[floor[found[place]]]} already. Join the two."
            faults.add((*table.path(row, "nodes"), place), detail)
        floor[found[found != UNKNOWN]] = row
    # A diaphragm whose nodes are all fixed in plan adds nothing, and would only blur their reactions.
    kept = np.setdiff1d(floor[~fixed], NO_DIAPHRAGM)
    return [ids[row] for row in kept], np.where(np.isin(floor, kept), kept.searchsorted(floor), NO_DIAPHRAGM)


class MemberLengths(NamedTuple):
    """The length of each member, and how exactly it is known.

    `length` is NaN for a faulty member. Every comparison with NaN is false, so the loads on that member
    cause no further faults.
    """

    ids: list[str]
    length: Floats
    coordinate_error: float  # how far apart rounding can put two points that are meant to be the same

    def tolerance(self, length: Floats) -> Floats:
        """Return how far a distance may miss the end of a member of this length and still be on it."""
        return _ROUNDING * length + self.coordinate_error

    def place(self, members: Ints, distance: Floats) -> tuple[Floats, Flags]:
        """Return the distances along these members, and flags for those that lie off their member.

        A distance that misses an end of its member only by rounding is moved onto that end.
        """
        length = self.length[members]
        tolerance = self.tolerance(length)
        off = (distance < -tolerance) | (distance > length + tolerance)
        snapped = np.where(distance <= tolerance, 0, distance)
        snapped = np.where(distance >= length - tolerance, length, snapped)
        return snapped, off

    def off_member(self, member: int, distance: float) -> str:
        """Return the message for a distance that is off its member."""
        name, length = self.ids[member], self.length[member]
        return f"{distance:.12g} is off member {name}, which runs from 0 to {length:.12g}."


def check_frame(frame: Frame, model: Entry, method: str | None, faults: Faults) -> MemberLengths:
    """Check the frame's geometry, and return the lengths of its members.

    If `method` is given, also check that a plane frame's members have the properties that it needs.
    """
    lengths = _measure_members(frame, model["members"], faults)
    _check_end_zones(frame.members, model["members"], lengths, faults)
    _check_joined(frame, model["nodes"], faults)
    if isinstance(frame, SpaceFrame):
        check_panels(frame, model["panels"], faults)
    elif method:
        check_stiffness(frame.members, model["members"], method, faults)
    return lengths


def _measure_members(frame: Frame, table: Table, faults: Faults) -> MemberLengths:
    """Return the members' lengths, and add a fault for each member of zero length."""
    ends, ids = frame.members.ends, frame.nodes.ids
    coordinate_error = _COORDINATE_ROUNDING * float(np.fmax.reduce(np.abs(frame.points), axis=None))
    length = frame.length
    if ends.min(initial=0) == UNKNOWN:
        length = np.where(ends.min(axis=1) == UNKNOWN, np.nan, length)

    def detail(row: int) -> str:
        start, end = (ids[node] for node in ends[row])
        cause = f"it starts and ends at node {start}" if start == end else f"nodes {start} and {end} coincide"
        return f"Member {frame.members.ids[row]} has zero length: {cause}."

    zero = length < max(_ZERO_LENGTH * coordinate_error, limits.SHORTEST)
    if np.count_nonzero(zero) and not reading_stored():
        faults.add_rows(table, zero, "", detail)
        length = np.where(zero, np.nan, length)
    return MemberLengths(frame.members.ids, length, coordinate_error)


def _check_end_zones(members: Members, table: Table, lengths: MemberLengths, faults: Faults) -> None:
    """Check that rigid ends and haunches fit their members. Shorten haunches that overrun by rounding."""
    length = lengths.length
    if members.rigid_ends.any():
        rigid = members.rigid_ends.sum(axis=1)
        faults.add_members(
            table,
            (rigid > 0) & (rigid >= length - lengths.tolerance(length)),
            "rigid_ends",
            lambda row: (
                f"Rigid ends of {rigid[row]:.12g} in all leave no clear length in member "
                f"{members.ids[row]}, which is {length[row]:.12g} long."
            ),
        )
    haunches = members.haunch_length
    if not haunches.any():
        return
    total = haunches.sum(axis=1)

    def too_long(row: int) -> str:
        what = "The haunches overlap: together they are" if haunches[row].all() else "The haunch is"
        return f"{what} {total[row]:.12g} long, and member {members.ids[row]} is {length[row]:.12g} long."

    faults.add_members(table, total > length + lengths.tolerance(length), "haunches", too_long)
    haunches[:, 0] = np.minimum(haunches[:, 0], length)
    haunches[:, 1] = np.minimum(haunches[:, 1], length - haunches[:, 0])
    _check_haunch_depths(members, table, faults)


def _check_haunch_depths(members: Members, table: Table, faults: Faults) -> None:
    """Check that no haunch makes a section shallower than its flanges or walls alone are."""
    depth = members.shape_sizes[:, shapes.SIZES.index("depth")]
    min_ratio = shapes.least_depth(members.shape, members.shape_sizes) / depth
    shallow = members.haunch_ratio < np.minimum(min_ratio, 1)[:, None]
    cause = "the section shallower than its own flanges or walls."
    if "haunches" in table:
        for end, haunch in table.subtables["haunches"].subtables.items():
            faulty = shallow[haunch.owners, ENDS.index(end)]
            faults.add_rows(haunch, faulty, "depth_ratio", f"Makes {cause}")
    inherited = shallow.any(axis=1) & ~table.given("haunches")
    faults.add_rows(table, inherited, "section", f"Its haunch makes {cause}")


def _check_joined(frame: Frame, table: Table, faults: Faults) -> None:
    """Check that every node is on a member or, in a 3D model, on a panel or a diaphragm.

    A model with shells is left for the solver to check, because a node may lie inside a shell, and that is
    known only once the shell is meshed.
    """
    if faults.in_model("nodes", "members", "panels", "diaphragms"):
        return
    alone = np.bincount(frame.members.ends.ravel(), minlength=table.size) == 0
    if isinstance(frame, SpaceFrame):
        alone &= (frame.nodes.diaphragm == NO_DIAPHRAGM) & ~frame.panels.is_shell.any()
        alone[[node for rings in frame.panels.rings for ring in rings for node in ring]] = False
    faults.add_rows(table, alone, "", lambda row: f"Node {frame.nodes.ids[row]} is on no member.")
