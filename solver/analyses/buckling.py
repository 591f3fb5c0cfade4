"""Critical load factors: by how much each case and combination can grow before the frame buckles."""

import numpy as np

from solver.analyses.eigen import Modes, Pencil, Term
from solver.analyses.member_shapes import shapes_by_order
from solver.analyses.resolution import MOST_RADIANS, Resolution
from solver.arrays import Floats
from solver.log import Log, plain
from solver.problem import Problem
from solver.results.responses import Responses

_ROUNDING = 1e-9


def solve(responses: Responses, gross: Floats, log: Log) -> list[Modes]:
    """From first-order responses. `gross` is the size of each one's loading, to tell forces from rounding."""
    problem, found = responses.problem, []
    for response, name in enumerate(problem.job.responses):
        axial = responses.of(response, responses.forces.axial.swapaxes(0, 1))
        size = np.abs(axial).sum(axis=0)
        found.append(
            _modes(problem, axial * (size > _ROUNDING * max(gross[response], size.max())), name, log)
        )
    return found


def _modes(problem: Problem, axial: Floats, name: str, log: Log) -> Modes:
    options, resolution = problem.job.options, Resolution(problem.elasticity)
    structure = problem.structure(options.axial or "elastic")
    squeezed = resolution.largest(-axial)
    squeezed *= squeezed > _ROUNDING * np.abs(axial).max()
    force = np.maximum(squeezed, resolution.largest(axial))
    if not squeezed.any():
        log.write(name, "buckling", 0, critical_factors=[])
        return Modes(
            np.empty(0), np.empty((0, len(problem.frame.nodes), 3)), np.empty((1, 0, axial.shape[1]))
        )

    # A first guess: the factor at which the most squeezed member, clamped, would show that many modes.
    worst, kinked = resolution.under_force(squeezed).max(), resolution.stepped(axial)
    ceiling = (np.pi * (options.buckling_modes + 1) / worst) ** 2 if worst else 0.0
    orders = resolution.orders(resolution.under_force(force * ceiling / 4), kinked)
    for iteration in range(1000):
        groups = shapes_by_order(structure, orders)
        terms = [
            Term(g.members, g.outer, g.products(g.slopes, g.slopes, -axial[:, g.segments])) for g in groups
        ]
        pencil = Pencil(structure, terms, np.zeros(problem.kinematics.size))
        ratios, vectors = pencil.solve(options.buckling_modes)
        factors = 1 / ratios
        log.write(name, "buckling", iteration, critical_factors=plain(factors))
        highest = factors[-1] if len(factors) == options.buckling_modes else 1e6 * ceiling
        needed = resolution.orders(resolution.under_force(force * highest), kinked)
        if (needed <= orders).all():
            break
        orders = np.maximum(orders, needed)
    trusted = np.array(
        [resolution.under_force(squeezed * f).max() <= MOST_RADIANS for f in factors], dtype=bool
    )
    trusted[:1] = True
    return pencil.modes(factors[trusted], vectors[trusted], groups)[0]
