"""Finds which one-way members go slack and which supports lift off under one case or combination.

Such members and supports are called *links* (links.py), and those that act form the *active set*. A link's
*gap* is its slack or its lift, and its force is positive in the sense that it can carry. In the answer, no
link has a negative force or gap, and one of the two is zero. That is a linear complementarity problem, solved
here by block principal pivoting. Every link that is wrong is switched at once, as long as their number keeps
falling. When it does not, only the first is switched (Murty's rule), which cannot cycle. See Cottle, Pang and
Stone, The Linear Complementarity Problem.

A link is *wrong* if it acts with a negative force, or is inactive with a negative gap. Very weak temporary
springs replace the inactive links, so that the stiffness can still be factorised (structure/active.py).
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.analyses.factored import FactoredLoads, FrameState
from solver.analyses.links import Links
from solver.analyses.second_order import SecondOrder
from solver.errors import AnalysisError
from solver.methods.log import Entry, Log
from solver.methods.stiffness import equilibrium
from solver.model.dofs import PER_MEMBER
from solver.numerics.arrays import Flags, Floats
from solver.structure.active import ActiveStructure, UnresistedSway, needed_to_stand
from solver.structure.problem import Problem
from solver.structure.system import Loading, Structure

_FIRST_ORDER, _SECOND_ORDER = "active_set", "second_order_active_set"  # the stages of the log
_PATIENCE = 6  # steps that may switch all wrong links without bringing their number to a new low
_BASE_STEPS, _STEPS_PER_LINK = 100, 5
_RUNAWAY_ROUNDING = 1e4  # how much more rounding the huge movement of a mechanism leaves in the forces
_RESTRAINT_ROUNDING = 1e-3  # the share of an imposed movement's restraint force that counts as a force


@dataclass(frozen=True, eq=False)
class OneWayState:
    """The frame's equilibrium under one case or combination, with its slack members and lifted supports."""

    state: FrameState
    slack: Flags  # by member
    lifted: Flags  # by node


Trial = tuple[FrameState | None, Flags]
"""The frame's equilibrium with one active set (None if there is none), and a flag on each wrong link."""


class OneWay:
    """Finds which one-way members and supports act under each case or combination of one problem."""

    def __init__(self, problem: Problem, log: Log) -> None:
        self.problem, self.log = problem, log
        self.structure = problem.structure_for("stiffness")
        self.links = Links(self.structure)

    def first_order(self, loads: FactoredLoads, linear: Floats) -> OneWayState:
        """Return the first-order answer to `loads`. `linear` holds the end forces with every link active."""
        trial = partial(self._first_order_trial, loads.loading, self._largest_force(loads.loading, linear))
        return self._search(loads.name, _FIRST_ORDER, trial, self.links.none)

    def second_order(self, loads: FactoredLoads, first: OneWayState, analysis: SecondOrder) -> OneWayState:
        """Return the second-order answer to `loads`, starting the search from the `first`-order answer."""
        force = self._largest_force(loads.loading, first.state.end_forces)
        visits: Counter[bytes] = Counter()  # how often the frame has toppled with each active set

        def trial(inactive: Flags) -> Trial:
            structure = self._structure(analysis.structure, inactive, force)
            start, wrong = self._start(structure, loads.loading)
            if start is None:
                return None, wrong
            try:
                state = analysis.solve(loads, first.state.end_forces, structure)
            except UnresistedSway as sway:
                visits[inactive.tobytes()] += 1
                return None, self._caught_by(sway.direction, inactive, visits[inactive.tobytes()])
            except AnalysisError as error:
                there = f" There, {self.links.describe(inactive)}." if inactive.any() else ""
                raise AnalysisError(error.code, error.detail + there) from None
            return state, self.links.wrong(structure, loads.loading, state, inactive, force)

        inactive = self.links.gather(first.slack, first.lifted)
        return self._search(loads.name, _SECOND_ORDER, trial, inactive)

    def _search(self, name: str, stage: str, trial: Callable[[Flags], Trial], inactive: Flags) -> OneWayState:
        fewest, patience = len(inactive) + 1, _PATIENCE
        for step in range(1, _BASE_STEPS + _STEPS_PER_LINK * len(inactive)):
            state, wrong = trial(inactive)
            count = int(wrong.sum())
            if count < fewest:
                fewest, patience = count, _PATIENCE
            elif patience:
                patience -= 1
            elif state is not None or stage == _FIRST_ORDER:
                wrong = wrong & (np.cumsum(wrong) == 1)
            tables = partial(self._log_tables, inactive, wrong)
            self.log.write(name, stage, step, tables, inactive_count=int(inactive.sum()), wrong_count=count)
            if count:
                inactive = inactive ^ wrong
            elif state is None:
                raise AnalysisError(
                    "unstable",
                    f"The frame cannot carry {name}: {self.links.describe(inactive)}, and what is left is a "
                    "mechanism that the load moves. Add a brace that acts the other way, or an anchor.",
                )
            else:
                state = state if state.iterations else replace(state, iterations=step)
                return OneWayState(state, *self.links.spread(inactive))
        raise AnalysisError(
            "not_converged",
            f"In {name}, the one-way members and supports do not settle in {step} steps. The load may be "
            "close to the critical load.",
        )

    def _first_order_trial(self, loading: Loading, force: float, inactive: Flags) -> Trial:
        structure = self._structure(self.structure, inactive, force)
        start, wrong = self._start(structure, loading)
        if start is None:
            return None, wrong
        forces, displacements, runaway = structure.first_order(loading, start)
        if runaway is not None and not self.links.closed_by(runaway, inactive).any():
            if needed_to_stand(self.problem, *self.links.spread(inactive)) is not None:
                return None, wrong
            # It is no mechanism: the slack members are so stiff that even their temporary springs matter.
            structure, runaway = replace(structure, largest_force=None), None
            forces, displacements = equilibrium(structure, loading, start)
        state = FrameState(structure.end_forces(loading, forces, displacements), forces, displacements)
        if runaway is not None:
            wrong = self.links.wrong(structure, loading, state, inactive, _RUNAWAY_ROUNDING * force)
            return None, wrong if wrong.any() else self.links.closed_by(runaway, inactive)
        return state, self.links.wrong(structure, loading, state, inactive, force)

    def _caught_by(self, sway: Floats, inactive: Flags, visit: int) -> Flags:
        """Return the inactive links to switch on when the frame topples in the direction `sway`.

        The frame can fall either way, so Murty's rule may cycle. Each further `visit` to the same active set
        therefore tries something new: the opposite direction, and then one link picked at random.
        """
        ahead, behind = self.links.closed_by(sway, inactive), self.links.closed_by(-sway, inactive)
        if visit == 1 or not behind.any():
            return ahead
        if visit == 2:
            return behind
        candidates = np.flatnonzero(ahead | behind)
        return np.arange(len(inactive)) == np.random.default_rng(visit).choice(candidates)

    def _start(self, structure: Structure, loading: Loading) -> tuple[Floats | None, Flags]:
        """Return displacements that fit the inextensible members, and a false flag for each link.

        If those members cannot follow the settlements and imposed strains, return None and flag the links in
        which that would cause a negative force. If there is no such link, raise AnalysisError.
        """
        try:
            start = structure.locked_members.fit(loading.settlements, loading.imposed, loading.names)
        except AnalysisError:
            if (freed := self.links.freed_by_misfit(structure, loading)).any():
                return None, freed
            raise
        return start, self.links.none

    def _largest_force(self, loading: Loading, end_forces: Floats) -> float:
        """Return the largest end force or node load, which scales all tolerances.

        A settlement or an imposed strain may leave only rounding error in the forces. The result is therefore
        at least a small share of the force that would restrain it.
        """
        scale = self.problem.kinematics.dof_scale
        loads = max(np.abs(end_forces / scale[:PER_MEMBER]).max(), np.abs(loading.nodal / scale).max())
        return float(max(loads, _RESTRAINT_ROUNDING * self.structure.restraint_forces(loading).max()))

    def _structure(self, whole: Structure, inactive: Flags, force: float) -> ActiveStructure:
        slack, lifted = self.links.spread(inactive)
        return ActiveStructure.of(whole, np.where(slack, 0.0, 1.0), lifted, force)

    def _log_tables(self, inactive: Flags, switched: Flags) -> Entry:
        keys = "slack_members", "lifted_supports", "switched_members", "switched_supports"
        return dict(zip(keys, (*self.links.ids(inactive), *self.links.ids(switched)), strict=True))
