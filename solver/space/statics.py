"""Solves the cases and combinations of a building. In a nonlinear job, each of them is solved on its own.

Second order iterates on the axial forces N, as in a plane frame (analyses/second_order.py). It solves
(K + K_g(N)) u = F with the elastic stiffness K and the geometric stiffness K_g, takes the new N, and repeats
until the end forces stop changing. A *link* is a tension-only or compression-only (*one-way*) member, or a
support that can lift off. It is *slack* while it carries nothing.
"""

from dataclasses import dataclass, field

import numpy as np

from solver.analyses.nonlinear import only_in_combinations, unstable_alone
from solver.analyses.second_order import DEFAULT_ITERATIONS
from solver.errors import AnalysisError, listing
from solver.methods.log import Log
from solver.numerics.arrays import Flags, Floats
from solver.numerics.factorization import NotPositiveDefinite
from solver.space.actions import Actions
from solver.space.beam_columns import STRING_LIKE_PHASE, BeamColumns, bubbles_for, phases
from solver.space.building import Building
from solver.space.equations import Equations, Prestress, SecondOrderEquations
from solver.space.members import MembersBuckle
from solver.space.one_way import Links
from solver.space.responses import SpaceLayout, SpaceResponses, responses_of
from solver.space.solution import diagrams_of, solution_of, stacked, with_forces_times
from solver.space.structure import State

_REFACTORISE = 0.005  # K is factorised again once an axial force changes by this share of the largest
_NEGLIGIBLE_MOMENT = 1e-4  # as a share of the largest force × a typical length
_NOISE = 1e-13  # a change below this share of the largest fixed-end force is only rounding


@dataclass(frozen=True, eq=False)
class Statics:
    """The static results. The last three fields are for a nonlinear job, by load case or combination."""

    linear: SpaceResponses  # of the cases, with every one-way member and support acting both ways
    responses: SpaceResponses
    warnings: list[dict[str, str]]
    convergence: list[tuple[int, float]] | None = None
    first_order_displacements: Floats | None = None  # in second order
    prestress: list[Prestress] = field(default_factory=list)  # in second order under a spectrum


@dataclass(frozen=True, eq=False)
class Answer:
    """The equations of one case or combination, and their solution."""

    equations: Equations
    both_ways: State  # the solution with the forces that slack links would carry if they acted both ways
    state: State
    slack: Flags  # by link
    convergence: tuple[int, float] = (1, 0.0)  # the number of iterations, and the last relative change


class StaticSolver:
    """The solver for the cases and combinations of one building."""

    def __init__(self, building: Building, log: Log) -> None:
        self.building, self.log, self._structure = building, log, building.structure
        self.links = Links(building.structure)
        self._string_like = np.zeros(len(building.frame.members), dtype=bool)  # in any solution so far
        self._shapes: dict[int, BeamColumns] = {}  # by the number of bubble functions

    def solve(self, layout: SpaceLayout) -> Statics:
        """Return the static results of the job."""
        building, job = self.building, self.building.job
        linear = responses_of(building, layout, *building.linear)
        self.log.write("", "statics", case_count=len(job.loads.cases))
        if job.linear:
            return Statics(linear, linear, [])

        solutions, diagrams, first_order, prestress, slack, convergence = [], [], [], [], [], []
        failures: dict[int, AnalysisError] = {}
        for row, (name, factors) in enumerate(zip(job.loadings, job.solved_factors, strict=False)):
            try:
                first, final = self._first_and_final(name, factors)
            except AnalysisError as error:
                if error.code not in ("unstable", "not_converged") or not only_in_combinations(job, row):
                    raise
                failures[row], (first, final) = error, self._first_and_final(name, 0 * factors)
            # Each answer is reduced at once, since its matrices take far more room than its results.
            share = job.stiffness_shares[row]
            solutions.append(with_forces_times(share, solution_of(building, final.equations, final.state)))
            diagrams.append(with_forces_times(share, diagrams_of(building, final.equations, final.state)))
            first_order.append(first.equations.displacements(first.state)[0, : len(building.frame.nodes)])
            if job.options.second_order and job.options.spectra:
                prestress.append(final.equations.prestress(final.state))
            slack.append(final.slack)
            convergence.append(final.convergence)

        all_diagrams, warnings = stacked(diagrams), unstable_alone(job, failures)
        responses = SpaceResponses(layout, stacked(solutions), lambda: all_diagrams, superposed=False)
        if failures:
            responses.unsolved = np.isin(np.arange(len(solutions)), list(failures))
        if job.one_way:
            responses.slack, responses.lifted = self.links.spread(np.array(slack))
        if self._string_like.any():
            members = listing("member", building.frame.members.ids, np.flatnonzero(self._string_like))
            detail = (
                f"Tension makes {members} act as a string, so the small bending moments along it are rough."
            )
            warnings.append({"code": "string_like", "detail": detail})
        displacements = np.array(first_order) if job.options.second_order else None
        return Statics(linear, responses, warnings, convergence, displacements, prestress)

    def _first_and_final(self, name: str, factors: Floats) -> tuple[Answer, Answer]:
        """Return the first-order and the final answer under these factors on the cases.

        The final answer is the second-order one if the job asks for it, and otherwise the same as the first.
        """
        try:
            first = self.first_order(name, factors)
            return first, self._second_order(first) if self.building.job.options.second_order else first
        except (MembersBuckle, NotPositiveDefinite) as error:
            raise self.beyond_critical_load(name, error) from None

    def first_order(self, name: str, factors: Floats) -> Answer:
        """Return the first-order answer under these factors on the cases, starting from the linear one."""
        equations = Equations(self._structure, self.building.actions.combined([name], factors[None]))
        linear = self.building.linear[1].combined(factors)
        if not len(self.links):
            return Answer(equations, linear, linear, np.zeros(0, dtype=bool))
        self.links.forget_factors()
        answer = Answer(equations, *self.links.settle(name, equations.force_matrix, equations.loads, linear))
        self.log.write(name, "active_set", 1, inactive_count=int(answer.slack.sum()), wrong_count=0)
        return answer

    def equations_under(self, actions: Actions, prestress: Prestress) -> Equations:
        """Return the second-order equations for the loads `actions` under the axial forces `prestress`.

        The larger the axial forces are, the more shape functions describe each member's deflection.
        """
        elements = self._structure.elements
        phase = phases(elements, prestress.along_pieces)
        self._string_like[np.tile(elements.member, 2)[phase > STRING_LIKE_PHASE]] = True
        if (bubbles := bubbles_for(phase)) not in self._shapes:
            self._shapes[bubbles] = BeamColumns(elements, bubbles)
        return SecondOrderEquations(self._structure, actions, self._shapes[bubbles], prestress)

    def _second_order(self, first: Answer) -> Answer:
        """Iterate on the axial forces, starting from those of the `first`-order answer."""
        structure, options = self._structure, self.building.job.options
        equations, both_ways, state = first.equations, first.both_ways, first.state
        (name,), factorised = equations.actions.names, None

        def elastic_forces(of: Equations) -> Floats:
            return of.held_forces() + of.force_matrix @ (structure.freedoms.to_dofs @ both_ways.unknowns)

        noise = _NOISE * structure.largest_force(equations.held_forces())[0]
        for iteration in range(1, (options.max_iterations or DEFAULT_ITERATIONS) + 1):
            prestress = equations.prestress(state)
            if factorised is None or _differs(prestress, factorised):
                self.links.forget_factors()
                factorised = prestress
            # The forces that keep rigid and inextensible parts unstrained carry over to the new equations.
            in_locks = (both_ways.forces - elastic_forces(equations)) * structure.locked[:, None]
            equations, before = self.equations_under(equations.actions, prestress), state.forces
            start = State(both_ways.unknowns, elastic_forces(equations) + in_locks)
            both_ways, state, slack = self.links.settle(name, equations.force_matrix, equations.loads, start)
            change = self._relative_change(before, state.forces, noise)
            self.log.write(name, "second_order", iteration, residual=change)
            if change <= options.tolerance:
                return Answer(equations, both_ways, state, slack, (iteration, change))
        raise AnalysisError(
            "not_converged",
            f"In {name}, the second-order end forces still change by {change:.1e} of the largest after "
            f"{iteration} iterations. The load may be close to the critical load.",
        )

    def _relative_change(self, before: Floats, after: Floats, noise: float) -> float:
        """Return the largest change of a force or a moment, relative to the largest force or moment.

        A change that is no larger than `noise` counts as zero.
        """
        scale = self._structure.force_scale
        change, size = np.abs(after - before) / scale, np.abs(after) / scale
        change[change <= noise] = 0.0
        largest, moments = max(size.max(), np.finfo(float).tiny), self._structure.is_moment
        largest_moment = size[moments].max(initial=_NEGLIGIBLE_MOMENT * largest)
        return float(max(change.max() / largest, change[moments].max(initial=0) / largest_moment))

    def beyond_critical_load(self, name: str, error: ArithmeticError) -> AnalysisError:
        """Return the error for a load beyond the critical load, where K + K_g is not positive definite."""
        how = "the building buckles"
        if isinstance(error, MembersBuckle):
            members = listing("member", self.building.frame.members.ids, error.members)
            how = f"{members} would buckle even with the joints held"
        return AnalysisError("unstable", f"The load of {name} is beyond the critical load: {how}.")


def _differs(one: Prestress, other: Prestress) -> bool:
    """Return whether two sets of axial forces are far enough apart to need factorisations of their own."""
    pairs = (one.along_pieces[0], other.along_pieces[0]), (one.in_shells, other.in_shells)
    return any(np.abs(a - b).max(initial=0) > _REFACTORISE * np.abs(a).max(initial=0) for a, b in pairs)
