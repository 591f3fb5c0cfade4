"""The bounds of a job's patterned cases, spectra and moving loads, on a linear or a nonlinear frame.

In a linear job each action has one pair of bounds. Otherwise the static part of each combination is solved
first. That is its *state*, and the action has bounds of its own on that state:

- Patterns and spectra are solved on the state's tangent stiffness: that of the members and supports which
  act in it and, in second order, the geometric stiffness of its axial forces.
- A train changes the axial forces and the slack members as it moves, so it is solved as a static load on top
  of the state, in enough positions to correct its linear influence lines (train_states.py).

An action's *bounds* are its largest and least value of every quantity. A *train* is a moving load, and a
*loading* is a case, combination, spectrum or train, as listed in `Job.loadings`. An *action* here is a
patterned case, a spectrum or a train.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver.analyses import moving_loads
from solver.analyses.envelopes import EnvelopeSearch, SearchByState
from solver.analyses.links import Links
from solver.analyses.modal import Vibration, mass_of
from solver.analyses.modal_responses import PlaneModalPeaks, phases
from solver.analyses.moving_loads import Crossing, TrainPositions
from solver.analyses.patterns import PatternLoading, Switches, split_loads
from solver.analyses.ranging import MATTERS, RangingActions, only_for
from solver.analyses.tangents import Tangents
from solver.analyses.train_states import OnState, TrainOnStates
from solver.errors import listing
from solver.methods import METHODS
from solver.methods.applicability import MAX_SOLVED_MEMBERS, check_size
from solver.methods.log import Log
from solver.model.dofs import EVERY_UY, FX, FY
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.envelope import reported
from solver.response.responses import Responses
from solver.response.stations import Stations
from solver.structure.active import as_it_stands, crossed_rods

_SMALL_FORCE = 0.02  # of the largest: a one-way member or support may be wrong by so much without a warning
_SHORT_WAVES = np.pi  # a phase kL: up to here, the regular stations miss the peak of a wave by under 0.1%


class PlaneRangingActions(RangingActions):
    """Finds the bounds of a plane job's patterned cases, spectra and moving loads."""

    def __init__(self, responses: Responses, vibration: Vibration | None, log: Log) -> None:
        super().__init__(responses, log)
        problem, job = responses.problem, responses.problem.job
        self._plane_responses, self._problem = responses, problem
        fine = moving_loads.fine_members(problem)
        if job.options.spectra and vibration is not None:
            fine = fine | (phases(problem, vibration, mass_of(problem).by_member) > _SHORT_WAVES)
        on_foundations = job.frame.members.foundation > 0
        self._stations = Stations.along(problem.variation.segments, job.frame.length, fine, on_foundations)
        self._wheel_axial = np.zeros((len(job.loadings), len(job.frame.members)))
        self._switching: dict[int, tuple[Flags, Flags]] = {}  # by loading: what its patterns would switch

        self.switches: Switches | None = None
        self.trains: dict[str, TrainPositions] = {}

        if job.patterned.any():
            log.write("", "patterns")
        for column, train in enumerate(job.options.moving_loads, len(job.options.spectra)):
            self._add_train(Crossing(problem, train, self._stations, log), self._factors[:, column])
        if job.options.spectra and vibration is not None:
            self._add_spectra(PlaneModalPeaks(problem, vibration, self._stations))
        if job.patterned.any():
            self.switches, loads = split_loads(problem)
            self._by_switch = problem.with_loads(loads)
            self._by_switch.check_carried()
            self._tangents = Tangents(self._by_switch, problem)
        self.search = self._search()
        if job.options.spectra and job.one_way:
            self._check_links(crossed_rods(job.frame))

    def _train_states(self, crossing: Crossing, factors: Floats) -> Iterator[tuple[Ints, OnState]]:
        """Solve a train on each state of a nonlinear frame.

        `factors` is the train's factor in each loading. Yields the loadings that share a state, and the
        outcome of solving the train on it.
        """
        states = self._states(factors, by_factor=True)
        static = TrainOnStates(self._problem, crossing, self._stations, len(states))
        for users in states:
            found = static.solve(users[0], factors[users[0]])
            self._wheel_axial[users] += found.heaviest_axial
            yield users, found
        self.warnings += static.warnings()

    def _add_train(self, crossing: Crossing, factors: Floats) -> None:
        """Add the bounds of a train. `factors` holds the train's load factor in each loading."""
        job, train = self._job, crossing.train
        if job.linear:
            self.trains[train.name], bounds = crossing.bounds()
            self._bounds.append((bounds, factors))
            return
        for users, found in self._train_states(crossing, factors):
            positions, bounds = crossing.bounds(found.correction)
            self._bounds.append((bounds, only_for(users, factors)))
            self.left_out[users] = np.inf if found.unsolved else self.left_out[users]
            if job.loadings[users[-1]] == train.name:
                self.trains[train.name] = positions
            trains = np.count_nonzero(self._factors[users[0], len(job.options.spectra) :])
            if job.options.second_order and trains > 1 and found.amplification > MATTERS:
                self._warn(
                    "second_order_incomplete",
                    f"In {job.loadings[users[0]]}, moving load {train.name} amplifies the deflections by "
                    f"{found.amplification - 1:.0%}, but not those of the other moving loads. Give the "
                    "governing positions of all of them as load cases.",
                )

    def _case_forces(self) -> Floats:
        return self._problem.kinematics.to_global(self._problem.nodal).sum(axis=1)[:, [FX, FY]]

    def _state(self, loading: int) -> Floats:
        """Return the axial forces of a loading's state, divided by its stiffness reduction factor.

        They include those of any train, in the position where it compresses the frame most.
        """
        wheels = self._problem.variation.segments.of_members(self._wheel_axial[loading])[None]
        axial = self._plane_responses.undeflected_forces.axial[:, loading]
        return polynomials.add(axial, wheels) / self._job.stiffness_shares[loading]

    def _search(self) -> EnvelopeSearch:
        """Return the object that computes the job's envelopes, with the load patterns if there are any."""
        job = self._job

        def search(patterns: PatternLoading | None) -> EnvelopeSearch:
            return EnvelopeSearch(self._responses, self._stations, patterns, self._bounds)

        if self.switches is None:
            return search(None)
        if job.linear:
            return search(self._patterns(0))
        spans = int(job.static_factors[:, job.patterned].any(axis=1).sum()) * len(self.switches.case)
        check_size(spans, "spans to pattern in all", len(job.frame.members), MAX_SOLVED_MEMBERS)
        found = SearchByState(search(None), lambda row: search(self._patterns(row)), len(self.switches.case))
        if job.one_way:  # search now, so that the warning is there when the result is reviewed
            found.over(reported(job))
            self._warn_of_patterns()
        return found

    def _patterns(self, loading: int) -> PatternLoading:
        """Return the effects of the pattern loads in this loading. In a linear job, any loading will do."""
        assert self.switches is not None
        effects = self._linear_effects if self._job.linear else self._switched(self.switches, loading)
        return PatternLoading(self._plane_responses, self.switches, effects)

    @cached_property
    def _linear_effects(self) -> Responses:
        """The linear response to each patterned case's load on each member or node, by `options.method`."""
        solution = METHODS[self._job.options.method].solve(self._by_switch, Log(self._by_switch.job))
        return Responses(self._by_switch, solution.end_forces, solution.displacements)

    def _switched(self, switches: Switches, loading: int) -> Responses:
        """Return the response to each load that a pattern can switch off, on one loading's tangent stiffness.

        The tangent stiffness is that of the frame with every span loaded.
        """
        job, state = self._job, self._plane_responses
        axial = state.undeflected_forces.axial[:, loading] if job.options.second_order else None
        reduction = job.stiffness_shares[loading]
        if state.slack is None or state.lifted is None:
            return self._tangents.responses(axial, np.ones(len(job.frame.members)), reduction=reduction)
        active = as_it_stands(self._problem, state.slack[loading], state.lifted[loading])
        effects = self._tangents.responses(axial, active.share, active.lifted[EVERY_UY], reduction)
        factors, links = job.static_factors[loading], Links(active.whole)
        loads = self._problem.loading.combined([""], factors[None])
        wrong = links.overshoot(state, loading, loads, effects, -factors[switches.case])
        if (wrong := wrong > _SMALL_FORCE * np.abs(state.end_forces[loading][:, [FX, FY]]).max()).any():
            self._switching[loading] = links.spread(wrong)
        return effects

    def _warn_of_patterns(self) -> None:
        """Warn of the one-way members and lifting supports that some pattern would release or engage."""
        if not self._switching:
            return
        frame, loadings = self._job.frame, list(self._switching)
        members, nodes = (
            np.flatnonzero(np.any(flags, axis=0)) for flags in zip(*self._switching.values(), strict=True)
        )
        parts = [("member", frame.members.ids, members), ("support", frame.nodes.ids, nodes)]
        self.left_out[loadings] = np.inf
        self._warn(
            "one_way_superposed",
            f"In {listing('load', self._job.loadings, loadings)}, some patterns would make "
            f"{' and '.join(listing(*part) for part in parts if len(part[2]))} let go or take hold, but the "
            "envelope keeps them as they are under the full load. Give those patterns as load cases.",
        )
