"""Solves nonlinear jobs, in which superposition fails, one case or combination at a time.

Those are the jobs in second order, or with one-way members or supports that can lift off. A *row* is one case
or combination, as in `Job.static_factors`.
"""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.analyses.factored import FactoredLoads, FrameState
from solver.analyses.one_way import OneWay, OneWayState
from solver.analyses.second_order import SecondOrder
from solver.errors import AnalysisError, listing
from solver.members import deflection
from solver.members.deflection import Deflection
from solver.methods.log import Log
from solver.model.job import Job
from solver.numerics.arrays import Flags, Floats
from solver.numerics.matrices import combine
from solver.response.responses import Responses
from solver.structure.problem import Problem
from solver.structure.solution import Solution

_SEGMENTS_AT_ONCE = 4000  # over all the rows that are solved side by side; more would only take more memory


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """The answers of a nonlinear job, with one row for each case and combination."""

    solution: Solution
    deflection: Deflection | None  # in second order only
    unsolved: Flags | None = None  # the cases that have no answer alone. Their rows are zero
    slack: Flags | None = None  # rows × members, in a one-way job only
    lifted: Flags | None = None  # rows × nodes, likewise
    first_order: "Nonlinear | None" = None  # of a one-way job in second order

    def responses(self, problem: Problem) -> Responses:
        forces, moves = self.solution.end_forces, self.solution.displacements
        return Responses(problem, forces, moves, self.deflection, self.unsolved, self.slack, self.lifted)


def solve(problem: Problem, linear: Solution, log: Log) -> Nonlinear:
    """Solve every row under its own factored loads, starting from the `linear` solution of the cases.

    A case that is unstable or does not converge is left out with a warning, if it is needed only as a part of
    combinations. Any other failure raises AnalysisError.
    """
    final, failures = _solve_rows(problem, linear, log, 0, partial(only_in_combinations, problem.job))
    final.solution.warnings.extend(unstable_alone(problem.job, failures))
    return final


def solve_combinations(problem: Problem, linear: Solution) -> tuple[Nonlinear, list[AnalysisError]]:
    """Solve only the combinations. Return the answers, and the errors of the combinations that failed."""
    final, failures = _solve_rows(problem, linear, Log(problem.job), len(problem.loads.cases), lambda _: True)
    return final, list(failures.values())


def _solve_rows(
    problem: Problem, linear: Solution, log: Log, first_row: int, may_fail: Callable[[int], bool]
) -> tuple[Nonlinear, dict[int, AnalysisError]]:
    """Solve the rows from `first_row` on, and return the answers with the errors of the rows that failed.

    A row for which `may_fail` is false raises its error instead.
    """
    job = problem.job
    second_order = SecondOrder(problem, log) if job.options.second_order else None
    one_way = OneWay(problem, log) if job.one_way else None
    frame = problem.frame
    all_active = np.zeros(len(frame.members), dtype=bool), np.zeros(len(frame.nodes), dtype=bool)

    def first_and_final(loads: FactoredLoads, end_forces: Floats) -> tuple[OneWayState | None, OneWayState]:
        if one_way is None:
            assert second_order is not None
            return None, OneWayState(second_order.solve(loads, end_forces), *all_active)
        first = one_way.first_order(loads, end_forces)
        return first, first if second_order is None else one_way.second_order(loads, first, second_order)

    at_rest, failures = OneWayState(FrameState.at_rest(problem), *all_active), dict[int, AnalysisError]()
    answers: list[tuple[OneWayState | None, OneWayState]] = [(at_rest, at_rest)] * first_row

    def solve_side_by_side(rows: range) -> None:
        """Solve these rows together and append their answers. If that fails, solve each half on its own."""
        names, factors = job.loadings[rows.start : rows.stop], job.solved_factors[rows]
        try:
            with log.by_case() if len(rows) > 1 else nullcontext():
                loads = FactoredLoads.of(problem, names, factors)
                answers.append(first_and_final(loads, combine(factors, linear.end_forces)))
            return
        except AnalysisError as error:
            if len(rows) == 1:
                if error.code not in ("unstable", "not_converged") or not may_fail(rows[0]):
                    raise
                failures[rows[0]] = error
                answers.append((at_rest, at_rest))
                return
        solve_side_by_side(rows[: len(rows) // 2])
        solve_side_by_side(rows[len(rows) // 2 :])

    # With one-way members each row has a structure of its own, so it is solved alone.
    every = range(len(job.static_factors))
    together = 1 if one_way else max(_SEGMENTS_AT_ONCE // len(problem.variation.segments), 1)
    for first in every[first_row::together]:
        solve_side_by_side(every[first : first + together])

    unsolved = np.isin(every, [*range(first_row), *failures]) if failures or first_row else None
    final = _stacked(problem, [final for _, final in answers], unsolved, second_order is not None)
    if second_order is not None and final.deflection is not None:
        final.solution.warnings.extend(second_order.warnings(final.deflection))
        if one_way is not None:
            final = replace(
                final,
                first_order=_stacked(problem, [first for first, _ in answers if first], unsolved, False),
            )
    return final, failures


def _stacked(problem: Problem, rows: list[OneWayState], unsolved: Flags | None, deflected: bool) -> Nonlinear:
    states, one_way = [row.state for row in rows], problem.job.one_way
    shares = problem.job.stiffness_shares[: len(problem.job.static_factors)]
    solution = Solution(
        np.concatenate([state.end_forces for state in states]) * shares[:, None, None],
        problem.kinematics.to_global(np.concatenate([state.displacements for state in states])),
        [
            (int(count), float(error))
            for state in states
            for count, error in np.broadcast(state.iterations, state.error)
        ],
    )
    return Nonlinear(
        solution,
        deflection.stacked([state.deflection for state in states if state.deflection]) if deflected else None,
        unsolved,
        np.array([row.slack for row in rows]) if one_way else None,
        np.array([row.lifted for row in rows]) if one_way else None,
    )


def only_in_combinations(job: Job, row: int) -> bool:
    """Return whether this row is a case that is needed only as a part of other loads.

    That is so if a combination or the seismic drift check uses it, and no envelope or deflection limit names
    it.
    """
    cases = len(job.loads.cases)
    named = [*job.envelopes.values(), *(limit.among for limit in job.limits)]
    used = row < cases and bool(job.static_factors[cases:, row].any())
    used |= job.seismic is not None and job.loadings[row] in job.seismic.cases  # the design drift uses it
    return used and not any(row in rows for rows in named)


def unstable_alone(job: Job, failures: dict[int, AnalysisError]) -> list[dict[str, str]]:
    """Return one warning for all the cases that cannot be solved on their own, with the first one's error."""
    if not failures:
        return []
    cases = listing("case", job.loads.cases, failures)
    detail = (
        f"The frame has no answer under {cases} alone, which the result therefore leaves out. The "
        f"combinations are solved in full. {next(iter(failures.values())).detail}"
    )
    return [{"code": "case_unstable_alone", "detail": detail}]
