"""Reads the `analysis` part of the document into the options of a job."""

from dataclasses import dataclass

import numpy as np

from solver.document import limits
from solver.document.dimensions import ACCELERATION
from solver.document.faults import Faults
from solver.document.frame import MemberLengths
from solver.document.index import UNKNOWN, Index
from solver.document.loads import read_direction
from solver.document.quantities import QuantityError, convert, units_of
from solver.document.schemas.analysis import COMPONENTS
from solver.document.schemas.common import ENDS
from solver.document.table import Entry, Path
from solver.document.wording import one_of
from solver.model.frame import Frame
from solver.model.job import STANDARD_GRAVITY, InfluenceLine, Modal, MovingLoad, Options, Redundant, Spectrum
from solver.model.space import SpaceFrame
from solver.numerics.arrays import Flags, Ints

SPECTRUM_MODES = 12  # the default number of modes; a warning follows if they carry too little of the mass


def read_gravity(modal: Entry, model: Entry) -> float | None:
    """Return the `gravity` of `modal`, or else standard gravity in the model's units, or else None."""
    if "gravity" in modal:
        return modal["gravity"]
    try:
        with units_of(model):
            return convert(f"{STANDARD_GRAVITY} m/s^2", ACCELERATION)
    except QuantityError:
        return None


@dataclass(frozen=True)
class OptionReader:
    """Converts and checks the settings that refer to nodes, members or cases."""

    frame: Frame
    lengths: MemberLengths
    nodes: Index
    members: Index
    cases: Index
    faults: Faults

    def read(self, analysis: Entry, model: Entry) -> Options:
        plain = dict(analysis)
        modal = plain.pop("modal", None)
        plain["buckling_modes"] = plain.pop("buckling", {}).get("modes", 0)
        plain["compare"] = tuple(dict.fromkeys(analysis.get("compare", ())))
        plain["redundants"] = self._redundants(analysis.get("redundants", []))
        plain["influence_lines"] = self._influence_lines(analysis.get("influence_lines", {}))
        plain["joint_order"] = self._joint_order(analysis.get("joint_order", []))
        for key, read in (("spectra", self._spectrum), ("moving_loads", self._moving_load)):
            entries = analysis.get(key, {}).items()
            plain[key] = tuple(read(name, entry, ("analysis", key, name)) for name, entry in entries)
        if modal is None and plain["spectra"]:
            modal = {"modes": SPECTRUM_MODES}
            # The members' density is seldom the building's whole mass, so it does not count as mass here.
            has_mass = self.frame.nodes.mass.any() or "weight_from" in model.get("seismic", {})
            if not has_mass and not self.faults.in_model("nodes"):
                self.faults.add(
                    ("analysis", "modal"),
                    "A spectrum needs masses. Give the nodes a `mass`, or say which loads count as mass, "
                    'such as "modal": {"modes": 6, "mass_from": {"dead": 1}}.',
                )
        return Options(**plain, modal=None if modal is None else self._modal(modal, model))

    def _modal(self, modal: Entry, model: Entry) -> Modal:
        """Read the modal settings. A load W counts as the mass W/g, so `mass_from` needs gravity."""
        path = ("analysis", "modal")
        stiffness_from = self.cases.array_under(modal, "stiffness_from", path)
        gravity = read_gravity(modal, model) if "mass_from" in modal else modal.get("gravity")
        if "mass_from" in modal and gravity is None:
            detail = "Turning loads into mass needs gravity: give it, or a known length unit in model.units."
            self.faults.add((*path, "gravity"), detail)
        mass_from = self.cases.array_under(modal, "mass_from", path)
        self._only_in_space(modal, ["lateral_only"], path)
        return Modal(modal["modes"], mass_from, gravity, stiffness_from, modal.get("lateral_only", False))

    def _only_in_space(self, entry: Entry, keys: list[str], path: Path) -> None:
        """Add a fault if a plane job sets any of these keys, which only a 3D job can use."""
        for key in keys:
            if entry.get(key) not in (None, False, "x") and not isinstance(self.frame, SpaceFrame):
                self.faults.add((*path, key), "This goes with `model_3d`. A plane frame is shaken along x.")

    def _joint_order(self, names: list[str]) -> tuple[int, ...]:
        order: dict[int, None] = {}
        for row, name in enumerate(names):
            path = ("analysis", "joint_order", row)
            if (node := self.nodes.find(name, path)) in order and node != UNKNOWN:
                self.faults.add(path, f"Node {name} is given twice.")
            order[node] = None
        return tuple(order)

    def _spectrum(self, name: str, entry: Entry, path: Path) -> Spectrum:
        periods, accelerations = np.array(entry["periods"]), np.array(entry["accelerations"])
        if len(periods) != len(accelerations):
            detail = f"There must be one for each period: {len(periods)}, not {len(accelerations)}."
            self.faults.add((*path, "accelerations"), detail)
        for row in np.flatnonzero(np.diff(periods) <= 0)[:1].tolist():
            detail = f"Periods must rise, but {periods[row + 1]:.12g} follows {periods[row]:.12g}."
            self.faults.add((*path, "periods", row + 1), detail)
        self._only_in_space(entry, ["direction", "eccentricity"], path)
        angle = read_direction(entry.get("direction"), self.frame.vertical, (*path, "direction"), self.faults)
        least, min_from = entry.get("min_base_shear", 0.0), None
        if isinstance(least, dict):
            min_from = self.cases.to_array(least, (*path, "min_base_shear"))
            least = 0.0
        scale, eccentricity = entry["scale"], entry.get("eccentricity", 0.0)
        curve = periods, accelerations * scale, entry["damping"]
        return Spectrum(name, *curve, entry["combine"], least, scale, angle, eccentricity, min_from)

    def _moving_load(self, name: str, entry: Entry, path: Path) -> MovingLoad:
        axles, spacings = np.array(entry["axles"]), np.array(entry.get("spacings", []))
        if len(spacings) != len(axles) - 1:
            detail = f"There must be one fewer than there are axles: {len(axles) - 1}, not {len(spacings)}."
            self.faults.add((*path, "spacings"), detail)
        return MovingLoad(name, *self._chain(entry["path"], (*path, "path")), axles, spacings)

    def _force(self, entry: Entry, path: Path, member_key: str) -> tuple[int | None, int | None]:
        """Return (node, None) if `entry` names a reaction, or (None, member) if it names an internal force.

        If it names both or neither, add a fault and return (None, None). The node and the member are indices.
        `member_key` is a key that the entry may have only if it names a member.
        """
        if ("node" in entry) == ("member" in entry):
            self.faults.add(path, "Give either `node` or `member`.")
            return None, None
        kind = "node" if "node" in entry else "member"
        if entry["component"] not in COMPONENTS[kind]:
            self.faults.add((*path, "component"), f"For a {kind} it must be {one_of(COMPONENTS[kind])}.")
        if kind == "member":
            return None, self.members.find(entry["member"], (*path, "member"))
        if member_key in entry:
            self.faults.add((*path, member_key), "This goes with `member`, not with `node`.")
        node = self.nodes.find(entry["node"], (*path, "node"))
        if node != UNKNOWN and not self.frame.nodes.restrained[node].any():
            self.faults.add((*path, "node"), f"Node {entry['node']} has no support, so it has no reaction.")
        return node, None

    def _redundants(self, entries: list[Entry]) -> tuple[Redundant, ...]:
        chosen: dict[Redundant, None] = {}
        for row, entry in enumerate(entries):
            path = ("analysis", "redundants", row)
            node, member = self._force(entry, path, "end")
            redundant = Redundant(entry["component"], node, member, ENDS.index(entry.get("end", ENDS[0])))
            if redundant in chosen and UNKNOWN not in (node, member):
                self.faults.add(path, "This redundant is given twice.")
            chosen[redundant] = None
        return tuple(chosen)

    def _influence_lines(self, entries: dict[str, Entry]) -> tuple[InfluenceLine, ...]:
        path = ("analysis", "influence_lines")
        ordinates = sum(len(entry["path"]) * entry["stations"] for entry in entries.values())
        self.faults.check_limit(path, ordinates, "influence ordinates", limits.INFLUENCE_ORDINATES)
        return tuple(self._influence_line(name, entry, (*path, name)) for name, entry in entries.items())

    def _influence_line(self, name: str, entry: Entry, path: Path) -> InfluenceLine:
        node, member = self._force(entry, path, "at")
        at = 0.0
        if member is not None and "at" not in entry:
            self.faults.add((*path, "at"), "A force in a member needs `at`, the distance from its start.")
        elif member is not None and member != UNKNOWN:
            placed, off = self.lengths.place(np.array([member]), np.array([entry["at"]]))
            at = float(placed[0])
            if off[0]:
                self.faults.add((*path, "at"), self.lengths.off_member(member, entry["at"]))
        chain, backward = self._chain(entry["path"], (*path, "path"))
        return InfluenceLine(name, chain, backward, entry["component"], node, member, at, entry["stations"])

    def _chain(self, names: list[str], path: Path) -> tuple[Ints, Flags]:
        """Return the indices of the named members, and flags for those that are crossed from end to start.

        The members must join end to end, as the route of a moving load. `path` is the list's place in the
        document.
        """
        chain = self.members.find_all(names, path)
        backward = np.zeros(len(chain), dtype=bool)
        if chain.min() == UNKNOWN or self.frame.members.ends[chain].min() == UNKNOWN:
            return chain, backward
        ends = self.frame.members.ends[chain].tolist()
        # The path begins at the first member's start, unless only that node touches the second member.
        start, end = ends[0]
        begins_at_end = len(ends) > 1 and start in ends[1] and end not in ends[1]
        node = end if begins_at_end else start
        crossed = set()
        for step, (member, (start, end)) in enumerate(zip(chain.tolist(), ends, strict=True)):
            if member in crossed or node not in (start, end):
                gap = f"does not go on from node {self.frame.nodes.ids[node]}"
                cause = "is crossed twice" if member in crossed else gap
                self.faults.add((*path, step), f"The path is not a chain: member {names[step]} {cause}.")
                break
            crossed.add(member)
            backward[step] = node == end
            node = start if backward[step] else end
        return chain, backward
