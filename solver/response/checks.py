"""Checks on a solution: its equilibrium, its agreement with the stiffness method, and axial shortening.

Every figure is relative, and there is one for each response, which is a load case or a combination.

A *row* is a set of loads that was solved, and each response is a factored sum of rows.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solver.errors import AnalysisError
from solver.methods.stiffness import solve_as
from solver.model.dofs import (
    END_FX,
    END_FY,
    END_MZ,
    EVERY_FX,
    EVERY_MZ,
    FX,
    MZ,
    PER_MEMBER,
    RZ,
    START_FX,
    START_FY,
    START_MZ,
    UX,
)
from solver.model.frame import Frame
from solver.numerics.arrays import Floats
from solver.numerics.factorization import NotPositiveDefinite
from solver.numerics.matrices import apply_blocks, combine
from solver.response.drifts import NEGLIGIBLE_DRIFT
from solver.response.responses import Responses
from solver.structure.problem import Problem
from solver.structure.solution import Solution

ONLY_ROUNDING = 1e-9  # forces below this share of the loading are zero but for rounding

_VALUES_AT_ONCE = 2_000_000  # bounds the memory that many combinations take
# The change that matters, as a share of the largest value. Axial shortening changes the other quantities of a
# sound frame more than its moments, so they are allowed more.
MATTERS = {"end moments": 0.05, "axial forces": 0.15, "reactions": 0.15, "sway": 0.25}
# Rounding leaves 1e-16 of EA/L × an imposed movement in the forces. This share of it lifts the size of the
# loading clear of that, and yet a huge area does not make real forces look like rounding.
_SHARE_OF_AXIAL_RESTRAINT = 1e-3


def largest(factors: Floats, rows: Floats) -> Floats:
    """Return the largest absolute entry of each factored sum of `rows`, one for each row of `factors`."""
    rows = rows.reshape(len(rows), -1)
    step = max(_VALUES_AT_ONCE // rows.shape[1], 1)
    if len(factors) <= step:
        return np.abs(factors @ rows).max(axis=1)
    parts = (combine(factors[first : first + step], rows) for first in range(0, len(factors), step))
    return np.concatenate([np.abs(part).max(axis=1) for part in parts])


def relative(error: Floats, size: Floats, load_scale: Floats) -> Floats:
    """Return error / size. Where `size` is only rounding error, divide by `load_scale` instead."""
    scale = np.where(size > ONLY_ROUNDING * load_scale, size, load_scale)
    return np.divide(error, scale, out=np.zeros(error.shape), where=scale > 0)


@dataclass(frozen=True, eq=False)
class AxialEffect:
    """The relative change in the results if members are taken as inextensible, by case and combination.

    It is reported for the first quantity whose change passes its threshold in `MATTERS`, or for the end
    moments if none does.
    """

    share: Floats
    quantity: list[str]  # a key of MATTERS


def find_axial_effect(rigid: Responses, elastic: Responses, load_scale: Floats) -> AxialEffect:
    """Compare the linear responses with inextensible members to those with members that stretch."""
    factors, length = elastic.row_factors, elastic.problem.frame.typical_length

    def share(change: Floats, values: Floats, scale: Floats) -> Floats:
        return relative(largest(factors, change), largest(factors, values), scale)

    forces, change = elastic.end_forces, rigid.end_forces - elastic.end_forces
    without_moments = forces * [1, 1, 0, 1, 1, 0]
    shares = np.array(
        [
            share(change[..., EVERY_MZ], forces[..., EVERY_MZ], load_scale * length),
            share(change[..., EVERY_FX], without_moments, load_scale),
            share((rigid.reactions - elastic.reactions)[..., :MZ], without_moments, load_scale),
            _change_in_sway(rigid, elastic, load_scale),
        ]
    )
    # Report the first quantity whose change matters, or the end moments if none does.
    chosen = (shares > np.array(list(MATTERS.values()))[:, None]).argmax(axis=0)
    return AxialEffect(shares[chosen, np.arange(len(chosen))], [list(MATTERS)[k] for k in chosen])


def _change_in_sway(rigid: Responses, elastic: Responses, load_scale: Floats) -> Floats:
    """Return the largest difference between the `rigid` and `elastic` drift ratios, by response.

    It is a fraction of the largest elastic drift ratio or, with no base shear, of the largest joint rotation
    if that is more. A negligible difference gives 0.
    """
    assert elastic.displacements is not None
    problem, factors = elastic.problem, elastic.row_factors
    ratios = [_drift_ratios(responses) for responses in (rigid, elastic)]
    if not ratios[0].size:
        return np.zeros(len(factors))
    without, size = (largest(factors, values) for values in ratios)
    change = largest(factors, ratios[0] - ratios[1])
    base_shear = np.abs(factors @ elastic.reactions[..., FX].sum(axis=1))
    driven = (base_shear > ONLY_ROUNDING * load_scale) | (problem.storeys is None)
    # Under gravity alone a frame hardly sways, so there the change is set against the joint rotations too.
    size = np.where(driven, size, np.maximum(size, largest(factors, elastic.displacements[..., RZ])))
    # "No drift at all" under a lateral load misleads even where the true drift is small.
    least = NEGLIGIBLE_DRIFT * np.where(driven & (without <= ONLY_ROUNDING * size), 0.1, 1.0)
    return np.divide(change, size, out=np.zeros_like(size), where=(change > least) & (size > 0))


def _drift_ratios(responses: Responses) -> Floats:
    """Return the drift ratio of each column, as rows × columns.

    A truss has no storeys, so the chord rotations of its pin-ended members are returned instead.
    """
    problem, moves = responses.problem, responses.displacements
    assert moves is not None
    if problem.storeys is not None:
        foot, top = problem.storeys.column_ends.T
        y = problem.frame.nodes.xy[:, 1]
        return (moves[:, top, UX] - moves[:, foot, UX]) / (y[top] - y[foot])
    kinematics, pin_ended = problem.kinematics, problem.frame.members.hinges.all(axis=1)
    at_ends = kinematics.from_global(moves)[:, kinematics.dofs[pin_ended]]
    return (at_ends * kinematics.chord_rotation[pin_ended]).sum(axis=2)


@dataclass(frozen=True, eq=False)
class Checker:
    problem: Problem
    _solutions: dict[str, Solution | None] = field(default_factory=dict)  # by `axial`: elastic or rigid

    def remember(self, axial: str, solution: Solution) -> None:
        """Keep the stiffness method's answer for `axial` ("rigid" or "elastic"), for the checks to reuse."""
        self._solutions[axial] = solution

    def equilibrium(self, responses: Responses) -> Floats:
        """Return the largest unbalanced force at any joint or on any member, over the largest end force."""
        left_over = np.hstack([self._left_at_joints(responses), *self._left_on_members(responses)])
        end_forces = responses.end_forces / self.problem.kinematics.dof_scale[:PER_MEMBER]
        factors = responses.row_factors
        return relative(largest(factors, left_over), largest(factors, end_forces), self.load_scale)

    def _left_at_joints(self, responses: Responses) -> Floats:
        """Return Σ end forces + spring force − applied load, wherever no rigid support balances it."""
        problem, nodes = self.problem, self.problem.frame.nodes
        left_over, supported = responses.external_forces, nodes.restrained
        if responses.displacements is not None:
            spring_forces = nodes.springs.ravel() * problem.kinematics.from_global(responses.displacements)
            if not responses.superposed:
                spring_forces *= problem.job.stiffness_shares[: len(spring_forces), None]
            left_over, supported = left_over + spring_forces * responses.in_contact, nodes.held
        free = ~(supported.ravel() & responses.in_contact) & ~problem.sway_restraints
        return left_over * (free / problem.kinematics.dof_scale)

    def _left_on_members(self, responses: Responses) -> list[Floats]:
        """Return the unbalanced ΣFx, ΣFy and ΣM of each member, with moments taken about its start.

        The member's own loads enter through the end forces that balance them on a simply supported span.
        """
        problem, frame = self.problem, self.problem.frame
        forces = responses.end_forces - responses.by_row(problem.simple_spans.end_forces)
        if problem.foundation is not None:
            forces += responses.foundation_forces
        moment = forces[..., START_MZ] + forces[..., END_MZ] + forces[..., END_FY] * frame.length
        if responses.second_order:
            moment -= problem.variation.segments.integral(responses.p_delta_shear)
        return [
            forces[..., START_FX] + forces[..., END_FX],
            forces[..., START_FY] + forces[..., END_FY],
            moment / frame.typical_length,
        ]

    def against_stiffness(self, end_moments: Floats, axial: str) -> Floats | None:
        """Return the largest difference from the stiffness method's end moments, over its largest one.

        `axial` says whether that method takes the members as "rigid" or "elastic" along their axes. The
        result is None if it cannot solve the frame.
        """
        solution, factors = self.by_stiffness(axial), self.problem.job.case_factors
        if solution is None:
            return None
        reference = solution.end_forces[..., EVERY_MZ]
        moment_scale = self.load_scale * self.problem.frame.typical_length
        return relative(largest(factors, end_moments - reference), largest(factors, reference), moment_scale)

    @cached_property
    def shortening(self) -> AxialEffect | None:
        """The relative change in the results if members are taken as inextensible, and what changes.

        It is None if no member has an area, or if the stiffness method cannot solve the frame both ways.
        """
        if not self.problem.has_areas.any():
            return None
        rigid, elastic = self.by_stiffness("rigid"), self.by_stiffness("elastic")
        if rigid is None or elastic is None:
            return None
        pair = (Responses(self._with_modulus, one.end_forces, one.displacements) for one in (rigid, elastic))
        return find_axial_effect(next(pair), next(pair), self.load_scale)

    def by_stiffness(self, axial: str) -> Solution | None:
        """Return the stiffness method's solution, or None if it has none, as for a frame without sections."""
        if axial not in self._solutions:
            self._solutions[axial] = None
            if not len(self._with_modulus.without_sections):
                with suppress(AnalysisError, NotPositiveDefinite):
                    self.remember(axial, solve_as(self._with_modulus, axial))
        return self._solutions[axial]

    @cached_property
    def _with_modulus(self) -> Problem:
        """The problem, with E = 1 if it has no moduli and no springs, since the forces then do not need E."""
        job, members = self.problem.job, self.problem.frame.members
        has_springs = job.frame.nodes.springs.any() or np.isfinite(members.end_springs).any()
        if has_springs or not (np.isnan(members.E) & np.isnan(members.G)).all():
            return self.problem
        frame = Frame(job.frame.nodes, replace(members, E=np.ones(len(members))))
        return Problem(replace(job, frame=frame))

    @cached_property
    def load_scale(self) -> Floats:
        """The size of each response's loads, as a force: Σ |factor| × the largest load of each case."""
        problem = self.problem
        dof_scale, spans = problem.kinematics.dof_scale, problem.simple_spans
        sizes = [
            np.abs(problem.applied / dof_scale).max(axis=1),
            np.abs(spans.end_forces / dof_scale[:PER_MEMBER]).max(axis=(1, 2)),
            np.abs(spans.loads_alone.axial).max(axis=(0, 2)),
            np.abs(spans.loads_alone.shear).max(axis=(0, 2)),
        ]
        if given := problem.loads.fixed_end_moments:
            sizes.append(np.zeros(len(problem.loads.cases)))
            np.maximum.at(
                sizes[-1], given.case, np.abs(given.values).max(axis=1) / problem.frame.typical_length
            )
        if problem.loads.imposes.any() and not len(problem.without_sections):
            sizes.append(self._restraint_forces())
        return np.abs(problem.job.case_factors) @ np.max(sizes, axis=0)

    def _restraint_forces(self) -> Floats:
        """Return each case's largest imposed deformation times the largest stiffness that could resist it."""
        problem, loading, kinematics = self.problem, self.problem.loading, self.problem.kinematics
        deformation = np.abs(kinematics.deformations(loading.settlements)) + np.abs(loading.imposed)
        movement = (deformation * kinematics.basic_scale).max(axis=(1, 2))
        # An inextensible member passes its movement on to its neighbours, which bend.
        bending = apply_blocks(np.abs(problem.structure("rigid").stiffness), 1 / kinematics.basic_scale)
        springs = (problem.frame.nodes.springs.ravel() / kinematics.dof_scale**2).max()
        if problem.foundation is not None:  # a foundation resists rigid-body movement too
            movement = np.maximum(movement, np.abs(loading.settlements * kinematics.dof_scale).max(axis=1))
        # In a truss nothing bends. Without areas, its nominal stiffness is all that there is.
        counted = problem.has_areas if problem.has_areas.any() or bending.any() else slice(None)
        axial = (problem.elasticity.axial_rigidity / problem.frame.length)[counted].max(initial=0.0)
        stiffest = max((bending / kinematics.basic_scale).max(), springs, _SHARE_OF_AXIAL_RESTRAINT * axial)
        return movement * stiffest
