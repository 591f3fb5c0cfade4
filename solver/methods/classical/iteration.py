"""What Cross, Kani and Takabeya share: the sweep over the joints, its relaxation, and when to stop.

A sweep, or cycle, visits every joint once. The factor ω of successive over-relaxation scales each correction
of a sweep. See Young, Iterative Solution of Large Linear Systems.

A small change between sweeps proves nothing, since a slow iteration changes little while still far out. So
the error is measured against a direct matrix solution of the same slope-deflection equations. That solution
decides only when to stop: none of its numbers enters an iteration or a result.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError, listing
from solver.methods.classical.equations import SlopeDeflectionEquations
from solver.methods.classical.reduction import Reduction
from solver.methods.log import Entry, Log
from solver.model.job import Job, Options
from solver.numerics import matrices
from solver.numerics.arrays import Floats, Ints
from solver.numerics.factorization import Solve, factorize, forward_substitution
from solver.structure.solution import Solution

_ESTIMATING_STEPS = 20  # the steps of inverse iteration that estimate the optimum ω

DEFAULT_CYCLES = 200_000
DIVERGED = 1e12  # a relative error or residual at which an iteration is given up

# The iteration aims at these fractions of the tolerance.
_MARGIN = 0.25  # shears and reactions are sums of several end moments
_MARGIN_WITH_RIGID_MEMBERS = 0.01  # a rigid member's moments gather the errors of all its neighbours
_MIN_NET_FRACTION = 1e-4  # cancellation in a combination tightens the aim by no more than this

# Fractions of a case's largest fixed-end moment or load moment.
_ROUNDING = 1e-13  # the error that rounding alone can leave
_NO_BENDING = 1e-9  # end moments below this are zero
_LITTLE_BENDING = 1e-3  # end moments below this may be too small to measure errors against

_NO_CHANGE = 1e-15  # a sweep that changes the relative errors by less has stalled
_STALLED_SWEEPS = 25  # this many stalled sweeps in a row end the iteration


def visiting_order(joints: Ints, first: Sequence[int]) -> Ints | None:
    """Return the order of visits, as positions in `joints`: the nodes `first`, and then the rest.

    Any node of `first` that is not in `joints`, such as a fixed support, is passed over. If `first` is empty,
    the result is None, which stands for the order of `joints` itself.
    """
    if not len(first):
        return None
    rank = {node: place for place, node in enumerate(dict.fromkeys(first))}
    return np.argsort([rank.get(node, len(rank)) for node in joints.tolist()], kind="stable")


class GaussSeidel:
    """Gauss-Seidel iteration: visit the joints in order, each using the newest values of the others.

    Joint i takes x_i = b_i − Σ w_ij x_j over j ≠ i, with b the constants and w the weights, whose diagonal
    must be 1. The relaxation factor ω scales each change (successive over-relaxation). With L and U the
    parts of w below and above its diagonal, one visit to every joint is a forward substitution:

        (I + ω L) x_new = x_old + ω (b − U x_old − x_old)
    """

    def __init__(self, weights: sparse.csr_array, relaxation: float, order: Ints | None = None) -> None:
        self._relaxation = relaxation
        self._order = slice(None) if order is None else order
        self._back = slice(None) if order is None else np.argsort(order)
        if order is not None:
            weights = weights[order][:, order].sorted_indices()
        offset = weights.indices - matrices.row_numbers(weights)  # j − i, for each nonzero weight
        self._later = matrices.with_values(weights, weights.data * (offset > 0))
        earlier = np.where(offset == 0, 1.0, relaxation * weights.data * (offset < 0))
        self._substitute = forward_substitution(matrices.with_values(weights, earlier))

    def first_sweep(self, constants: Floats) -> Floats:
        """Return the values after one sweep that starts from zero."""
        return self._substitute(self._relaxation * constants[self._order])[self._back]

    def sweep(self, constants: Floats, old: Floats) -> Floats:
        """Return the values after one sweep that starts from `old`."""
        old = old[self._order]
        unrelaxed = constants[self._order] - self._later @ old
        return self._substitute(old + self._relaxation * (unrelaxed - old))[self._back]


def sweep_relaxation(options: Options, equations: SlopeDeflectionEquations) -> float:
    """Return ω for Kani's and Takabeya's sweeps: the `relaxation` option, or the optimum if it is "auto"."""
    if options.relaxation != "auto":
        return options.relaxation
    joints = matrices.diagonal(equations.matrix.diagonal()[: len(equations.joints)])
    return _optimum(equations.solve, sparse.block_diag([joints, equations.sway_stiffness], format="csr"))


def distribution_relaxation(options: Options, joint_stiffness: sparse.csr_array) -> float:
    """Return ω for moment distribution: the `relaxation` option, or the optimum if it is "auto".

    The sways are held during a distribution, so the optimum depends on `joint_stiffness` alone.
    """
    if options.relaxation != "auto":
        return options.relaxation
    return _optimum(factorize(joint_stiffness), matrices.diagonal(joint_stiffness.diagonal()))


def _optimum(solve: Solve, diagonal_blocks: sparse.csr_array) -> float:
    """Return Young's optimum ω = 2 / (1 + √(1 − ρ²)), with ρ the spectral radius of Jacobi's iteration.

    ρ is taken as 1 − λ, with λ the least eigenvalue of K x = λ D x. K is the stiffness matrix, whose
    inverse `solve` applies. D is `diagonal_blocks`: the stiffness of each unknown while the others are held.
    Inverse iteration from a seeded random shape finds `softness`, which is 1/λ.
    """
    if not diagonal_blocks.shape[0]:
        return 1.0
    shape = np.random.default_rng(0).uniform(0.5, 1.5, diagonal_blocks.shape[0])
    shape /= np.sqrt(diagonal_blocks.diagonal())
    softness = 1.0
    for _ in range(_ESTIMATING_STEPS):
        load = diagonal_blocks @ shape
        energy, shape = shape @ load, solve(load)
        softness = max((shape @ load) / energy, 1.0)
        shape /= np.sqrt(energy) * softness
    spectral_radius = 1 - 1 / softness
    return round(float(2 / (1 + np.sqrt(1 - spectral_radius**2))), 5)


def most_iterations(options: Options, steps_per_cycle: int = 1) -> int:
    """Return the number of iterations after which a load case, or one of Cross's distributions, must end."""
    limit = options.max_iterations or DEFAULT_CYCLES * steps_per_cycle
    return min(limit, options.cycles or limit)


class Sweep(NamedTuple):
    """The unknowns and end moments of one load case after a cycle of Kani's or Takabeya's method."""

    unknowns: Floats  # the joint rotations, then the sways
    end_moments: Floats  # by end
    tables: Callable[[], Entry]  # makes the log's tables; it must be called before the next cycle


class CaseResult(NamedTuple):
    """The unknowns and end moments of one load case when its iteration ended."""

    unknowns: Floats
    end_moments: Floats
    convergence: tuple[int, float]  # the number of iterations, and the relative error left


class ConvergenceCriterion:
    """Measures an iteration's true error, max |M − M_exact| / max |M_exact|, against the tolerance."""

    def __init__(self, job: Job, equations: SlopeDeflectionEquations) -> None:
        self.job, self.equations = job, equations
        # The length that makes each unknown's load a moment: 1 for a rotation, else a typical member's.
        rotates = [True] * len(equations.joints) + [s["direction"] == "rz" for s in equations.sways.values()]
        self._lever_arms = np.where(rotates, 1.0, job.frame.typical_length)
        exact_unknowns, self._exact_moments = equations.direct_solution
        self._exact_spring_moments = self._spring_moments(exact_unknowns)
        self.scale = self._scale()
        self.target = self._target()

    def _scale(self) -> Floats:
        """Return, for each load case, the moment that its errors are divided by: its largest end moment.

        Where the end moments all but cancel, as in a frame that settles without bending, a fraction of
        the largest fixed-end moment or load moment takes its place.
        """
        equations, largest = self.equations, np.abs(self._exact_moments).max(axis=1)
        load_moments = np.hstack([equations.fixed_end_moments, equations.loads * self._lever_arms])
        gross = np.abs(load_moments).max(axis=1)
        # The smallest scale against which rounding still lets the tolerance be met.
        resolvable = gross * min(_ROUNDING / self.job.options.tolerance, 1.0)
        unbent = largest <= _NO_BENDING * gross
        floor = np.where(unbent, np.maximum(10 * resolvable, _LITTLE_BENDING * gross), resolvable)
        cancels = largest < _LITTLE_BENDING * gross
        return np.where(cancels, np.maximum(largest, floor), np.where(largest > 0, largest, 1.0))

    def _spring_moments(self, unknowns: Floats) -> Floats:
        """Return the support springs' force against each unknown, as a moment (force × lever arm)."""
        return (self.equations.springs @ unknowns.T).T * self._lever_arms

    def errors(self, case: int, unknowns: Floats, moments: Floats) -> Floats:
        """Return the relative errors of the end moments, followed by those of any spring forces."""
        errors = (moments - self._exact_moments[case]) / self.scale[case]
        if not self.equations.springs.nnz:
            return errors
        exact = self._exact_spring_moments[case]
        scale = max(np.abs(exact).max(), self.scale[case])
        return np.append(errors, (self._spring_moments(unknowns) - exact) / scale)

    def _target(self) -> Floats:
        """Return the relative error to aim at in each case.

        It is smaller for cases that largely cancel in a combination, since their errors do not cancel.
        """
        job = self.job
        net_fraction = np.ones(len(self.scale))
        for factors in job.factors:
            gross = np.abs(factors) @ self.scale
            if gross > 0:
                used = factors != 0
                net = np.abs(factors @ self._exact_moments).max()
                net_fraction[used] = np.minimum(net_fraction[used], net / gross)
        margin = _MARGIN_WITH_RIGID_MEMBERS if job.frame.members.rigid.any() else _MARGIN
        return job.options.tolerance * margin * np.maximum(net_fraction, _MIN_NET_FRACTION)

    def accept(self, case: int, iterations: int, error: float, stalled: bool) -> tuple[int, float]:
        """Return `iterations` and `error` if the error is within the tolerance, or raise `not_converged`.

        `stalled` says that more iterations would not have helped. A job that asks for a fixed number of
        `cycles` accepts whatever error they leave, unless the iteration diverges.
        """
        options = self.job.options
        diverges = not error < DIVERGED / 1e6  # well on the way there, or NaN
        as_asked = most_iterations(options) == options.cycles and not diverges
        if error <= options.tolerance or as_asked:
            return iterations, error
        if diverges:
            advice = "The iteration diverges: lower relaxation."
        elif stalled:
            advice = "Rounding allows no better: loosen tolerance."
        else:
            advice = 'Raise max_iterations, set relaxation to "auto", or use slope_deflection.'
        raise AnalysisError(
            "not_converged",
            f"In case {self.job.loads.cases[case]}, the end moments are out by {error:.1e} of the largest "
            f"after {iterations} iterations, against a tolerance of {options.tolerance:g}. {advice}",
        )


def sweep_until_converged(
    reduction: Reduction, log: Log, sweeps: Callable[[int], Iterator[Sweep]]
) -> Solution:
    """Iterate each load case until it converges, log every sweep, and return the solution.

    `sweeps(case)` yields a `Sweep` of the starting values first, and then one after each sweep.
    """
    job = reduction.problem.job
    criterion = ConvergenceCriterion(job, reduction.equations)
    limit = most_iterations(job.options)
    results = []
    for case, name in enumerate(job.loads.cases):
        previous = None  # the errors after the sweep before
        stalled = 0  # sweeps in a row that changed nothing
        for iteration, (unknowns, moments, tables) in enumerate(sweeps(case)):
            errors = criterion.errors(case, unknowns, moments)
            error = float(np.abs(errors).max())
            if previous is None:
                log.write(name, "iteration", 0, tables)
            else:
                change = float(np.abs(errors - previous).max())
                stalled = stalled + 1 if change < _NO_CHANGE else 0
                log.write(name, "iteration", iteration, tables, residual=change, error=error)
            previous = errors
            finished = error <= criterion.target[case] and (iteration > 0 or not len(unknowns))
            if finished or iteration >= limit or stalled >= _STALLED_SWEEPS or not error < DIVERGED:
                convergence = criterion.accept(case, iteration, error, stalled > 0)
                results.append(CaseResult(unknowns, moments, convergence))
                break
    return solution_of(reduction, results)


def solution_of(reduction: Reduction, results: list[CaseResult]) -> Solution:
    """Return the whole frame's solution from each case's result, with a warning if any has not converged."""
    unknowns, end_moments, convergence = zip(*results, strict=True)
    solution = reduction.solution(np.array(unknowns), np.array(end_moments), list(convergence))
    job, errors = reduction.problem.job, np.array([error for _, error in convergence])
    if not len(unfinished := np.flatnonzero(errors > job.options.tolerance)):
        return solution
    worst = errors.max()
    detail = (
        f"The iteration stopped after cycle {job.options.cycles}, as analysis.cycles asks. In "
        f"{listing('case', job.loads.cases, unfinished)}, the end moments are out by up to "
        f"{worst:{'.1%' if worst >= 0.001 else '.1e'}} of the largest, and the joints do not quite balance. "
        "Leave cycles out for the converged answer."
    )
    return replace(solution, warnings=[{"code": "stopped_early", "detail": detail}])
