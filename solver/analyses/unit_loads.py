"""The influence lines of every quantity at once, for a unit load that moves along one path.

A segment is a stretch of a member between load points or changes of section. While the load stays on one
segment, its effect at any section is a polynomial in its position, except for a step or a kink as it passes
that section, which statics gives. So a few unit loads on each segment, solved with one factorisation, give
every influence line by Lagrange interpolation. That is exact for prismatic members, whose lines are cubics.
"""

import numpy as np
from scipy import sparse

from solver.members.variation import build_variation
from solver.methods.applicability import MAX_SOLVED_MEMBERS, check_size
from solver.methods.stiffness import solve_as
from solver.model.job import MovingLoad
from solver.model.loads import Loads, PointLoads
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.response.responses import Responses
from solver.response.span_deflection import tilt
from solver.structure.problem import Problem

_SAMPLES, _SAMPLES_IF_NOT_CUBIC = 4, 8  # unit loads on each segment
_ROUNDING = 1e-12  # of the path's length: an axle that is off it by no more is on its end


class UnitLoads:
    """Downward unit loads at the Gauss points of each segment of a path, and the responses to them."""

    def __init__(self, problem: Problem, train: MovingLoad) -> None:
        frame, self._train = problem.frame, train
        self._frame = frame
        # For each curve that follows the deflection: by member, its value for a unit of that deflection.
        readings = {"span_deflection": problem.spans} | problem.gauges.spans
        self._per_deflection = {name: tilt(frame, spans)[0] for name, spans in readings.items()}
        self._per_deflection["deflection"] = np.ones(len(frame.members))
        upward = np.where(frame.direction[:, 0] < 0, -1.0, 1.0)
        self._per_deflection["foundation_pressure"] = -upward * frame.members.foundation
        self.leg_length = frame.length[train.path]  # a leg is one member of the path
        self.leg_start = np.cumsum(self.leg_length) - self.leg_length

        no_cuts = np.zeros(0, dtype=np.intp), np.zeros(0)
        variation = build_variation(frame, *no_cuts)
        self._segments = variation.segments
        self._on_path = variation.segments.select(train.path)[0]  # its members are the legs
        cubic = ~variation.haunched & (frame.members.foundation == 0)
        count = _SAMPLES if cubic[train.path].all() else _SAMPLES_IF_NOT_CUBIC
        self._points = polynomials.gauss(count)[0]
        self.member = train.path[self._on_path.member].repeat(count)
        self.at = self._on_path.position(np.arange(len(self._on_path))[:, None], self._points).ravel()
        check_size(len(self.at), "unit loads on the path", len(frame.members), MAX_SOLVED_MEMBERS)

        cosine, sine = frame.direction[self.member].T
        points = PointLoads(
            np.arange(len(self.at)), self.member, self.at, -np.column_stack([sine, cosine, 0 * sine])
        )
        names = [f"{train.name} on member {frame.members.ids[member]}" for member in self.member.tolist()]
        sampled = problem.with_loads(Loads.of(names, [points]), new_breakpoints=True)
        sampled.check_carried()
        solution = solve_as(sampled, problem.job.options.axial_for("stiffness"))
        self.responses = Responses(sampled, solution.end_forces, solution.displacements)

        # ∫ dx / EI, ∫ x dx / EI, ∫ x² dx / EI and ∫ dx / GA_s, from each member's start.
        segments, elasticity = variation.segments, problem.elasticity
        x = segments.line(np.zeros(len(frame.members)), np.ones(len(frame.members)))
        integrands = [
            variation.bending * segments.of_members(~frame.members.rigid / elasticity.bending_rigidity)
        ]
        integrands += [polynomials.multiply(integrands[0], x)]
        integrands += [polynomials.multiply(integrands[1], x)]
        integrands += [variation.shearing * segments.of_members(elasticity.shear_compliance)]
        self._integrals = np.stack(
            polynomials.same_degree([segments.accumulate(f) for f in integrands]), axis=1
        )

    def locate(self, distance: Floats) -> tuple[Ints, Floats]:
        """Locate distances along the path: return the leg of each, and the distance from its member's start.

        A leg is one member of the path. A distance that is off the path gets the leg −1.
        """
        length = self.leg_length.sum()
        nearest = distance.clip(0, length)
        distance = np.where(np.abs(distance - nearest) <= _ROUNDING * length, nearest, distance)
        leg = np.searchsorted(self.leg_start, distance, side="right") - 1
        at = distance - self.leg_start[leg]
        at = np.where(self._train.backward[leg], self.leg_length[leg] - at, at)
        return np.where(distance > length, -1, leg), at

    def interpolation(self, distance: Floats) -> sparse.csr_array:
        """Return the factors on the unit loads that have the same effect as the axles in each position.

        `distance` is positions × axles, along the path. The result is positions × unit loads, and comes from
        Lagrange interpolation between the Gauss points.
        """
        leg, at = self.locate(distance)
        train, axle = np.nonzero(leg >= 0)
        segment = self._on_path.containing(leg[train, axle], at[train, axle])
        s = (at[train, axle] - self._on_path.middle[segment]) / self._on_path.half[segment]
        count = len(self._points)
        weights = (
            polynomials.sample(polynomials.interpolate(np.eye(count)), s) * self._train.axles[axle, None]
        )
        columns = segment[:, None] * count + np.arange(count)
        entries = weights.ravel(), (train.repeat(count), columns.ravel())
        return sparse.csr_array(entries, shape=(len(distance), len(self.at)))

    def own_part(self, name: str, member: Ints, section: Floats, load: Floats) -> Floats:
        """Return the step or kink that a unit load adds to the quantity `name` further along its own member.

        The load is at ξ = `load`, and the section at x = `section`. If q is the load's component across the
        member, the shear gains q and the moment q (x − ξ). The deflection gains q ∫ (x − t)(t − ξ) / EI dt −
        q ∫ dt / GA_s, from ξ to x, where GA_s is the shear rigidity. A truss member gains nothing, since its
        load goes to its nodes.
        """
        cosine, sine = self._frame.direction[member].T
        acts = (load < section) & ~self._frame.members.truss[member]
        if name == "axial":
            return sine * acts
        if name in ("shear", "moment"):
            return -cosine * acts * (section - load if name == "moment" else 1.0)
        at_section, at_load = (self._integral_to(member, place) for place in (section, load))
        zeroth, first, second, shear = (
            upper - lower for upper, lower in zip(at_section, at_load, strict=True)
        )
        across = -cosine * acts * self._per_deflection[name][member]
        return across * ((section + load) * first - second - section * load * zeroth - shear)

    def _integral_to(self, member: Ints, at: Floats) -> Floats:
        member, at = np.broadcast_arrays(member, at)
        return self._segments.values(self._integrals, member.ravel(), at.ravel()).reshape(-1, *at.shape)
