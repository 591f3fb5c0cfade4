"""Linear (eigenvalue) buckling: the factors λ by which a load can grow before (K + λ K_g) x = 0.

K is the elastic stiffness, x the buckled shape, and K_g the geometric stiffness of the first-order axial
forces (see geometric_stiffness.py). See McGuire, Gallagher and Ziemian, Matrix Structural Analysis.

A short compressed zone of a member buckles on its own, in a shape too local for one polynomial over the whole
member. Such a member is cut around the zone into *subelements*, each with its own shape functions. A
*segment* is a length of a member over which its loads and forces are single polynomials.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from solver.analyses.eigen import GroupMatrices, Modes
from solver.analyses.refinement import MAX_PHASE, Refinement, positive_peak
from solver.analyses.shape_functions import ShapeFunctions
from solver.analyses.shifted_eigen import BucklingEigenproblem
from solver.analyses.subelements import discontinuities
from solver.members.elasticity import Elasticity
from solver.members.segments import Segments
from solver.members.variation import build_variation
from solver.methods.log import Log, plain
from solver.model.dofs import PER_NODE
from solver.numerics import polynomials, roots
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import combine, first_largest
from solver.response.responses import Responses
from solver.structure.active import as_it_stands
from solver.structure.system import Structure

_ROUNDING = 1e-9  # an axial force this small, against the largest force, counts as zero
_FAR_BEYOND = 1e6  # a multiple of the estimated load factor that brings out every shape function
_SHORTEST, _LONGEST = 1e-4, 0.25  # of the member's length
_GRADING = np.array([0.0, 2.0, 8.0, 32.0, 128.0])  # distances from the zone, in its own lengths
_TOO_CLOSE = 0.1  # the least distance from a cut to a segment's end, in lengths of the zone


def solve(responses: Responses, load_scale: Floats, log: Log) -> list[Modes]:
    """Return the buckling modes of each case and combination, from its first-order axial forces.

    `load_scale` is the size of the loads in each case and combination. An axial force that is tiny beside it
    is taken as rounding error.
    """
    problem, found = responses.problem, []
    for response, name in enumerate(problem.job.responses):
        # A share φ of the stiffness buckles under N where the whole stiffness does under N / φ.
        rows = responses.forces.axial.swapaxes(0, 1)
        if responses.superposed:
            axial = combine(problem.job.solved_factors[response, None], rows)[0]
        else:
            axial = rows[response] / problem.job.stiffness_shares[response]
        size = np.abs(axial).sum(axis=0)  # a bound on each segment
        significant = size > _ROUNDING * max(load_scale[response], size.max())
        structure = problem.structure_for("stiffness")
        if responses.slack is not None and responses.lifted is not None:
            structure = as_it_stands(problem, responses.slack[response], responses.lifted[response])
        write = partial(log.write, name, "buckling")
        found.append(_modes(structure, axial * significant, problem.job.options.buckling_modes, write))
    return found


def _modes(
    structure: Structure, axial: Floats, count: int, write: Callable[..., None], cuts: Flags | None = None
) -> Modes:
    """Return the lowest buckling modes under the tension `axial`, which is coefficients × segments.

    `cuts` flags the segments that must start a subelement. They are found in a first pass, if any are needed.
    """
    variation = structure.elasticity.variation
    frame, segments = variation.frame, variation.segments
    compression = positive_peak(-axial)
    compression *= compression > _ROUNDING * np.abs(axial).max()
    if not compression.any():
        write(0, critical_factors=[])
        return Modes(np.empty(0), np.empty((0, len(frame.nodes), PER_NODE)), np.empty((1, 0, len(segments))))
    compressed = segments.total(compression) > 0
    taut_bars = frame.members.truss & ~compressed

    # The shape functions must suit the highest factor wanted, which is not known yet. With fixed ends, the
    # most compressed subelement reaches its nth mode at about kL = (n + 1) π, and kL grows as √λ. The first
    # guess is a quarter of that factor, as for pinned ends.
    refinement = Refinement(structure, discontinuities(variation, axial), taut_bars, cuts)
    magnitude = np.maximum(compression, positive_peak(axial))
    largest_phase = refinement.phase_under_force(compression).max()
    fixed_end_factor = (np.pi * (count + 1) / largest_phase) ** 2 if largest_phase else 0.0
    highest_factor, passes = fixed_end_factor / 4, 0
    while refinement.refine(phase := refinement.phase_under_force(magnitude * highest_factor)):
        eigenproblem = _eigenproblem(structure, refinement.groups, -axial)
        if (magnitude > compression).any() and eigenproblem.mostly_negative():
            without_tension = _eigenproblem(structure, refinement.groups, compression[None])
            eigenvalues, vectors = eigenproblem.solve_despite_tension(count, without_tension)
        else:
            eigenvalues, vectors = eigenproblem.solve(count)
        factors = 1 / eigenvalues
        write(passes, critical_factors=plain(factors))
        highest_factor = factors[-1] if len(factors) == count else _FAR_BEYOND * fixed_end_factor
        passes += 1

    if cuts is None and (too_fine := compressed & (phase > MAX_PHASE)).any():
        member, at = cuts_around_short_zones(segments, axial, too_fine)
        if len(member):
            finer = build_variation(frame, np.append(segments.member, member), np.append(segments.start, at))
            cuts = np.isin(np.arange(len(finer.segments)), finer.segments.containing(member, at))
            recut = replace(structure, elasticity=Elasticity(finer))
            modes = _modes(recut, finer.segments.adopt(axial, segments), count, write, cuts)
            if not len(modes.values):
                return replace(modes, curve=np.empty((1, 0, len(segments))))
            return replace(modes, curve=on_coarser_segments(modes.curve, finer.segments, segments))

    # Leave out the modes whose waves are too short for the shape functions, but never the first.
    phases = np.array([refinement.phase_under_force(compression * factor).max() for factor in factors])
    resolved = phases <= MAX_PHASE
    resolved[:1] = True
    modes, _ = eigenproblem.modes(factors[resolved], vectors[resolved], refinement.groups)
    return modes


def _eigenproblem(
    structure: Structure, groups: list[ShapeFunctions], compression: Floats
) -> BucklingEigenproblem:
    """Return the eigenproblem whose geometric stiffness is H = ∫ P φ_i′ φ_j′ dx.

    The φ are the shape functions, and P(x) is the `compression`, as polynomials on the whole frame's
    segments.
    """
    parts = [
        GroupMatrices.across(
            group, group.integrate_products(group.slopes, group.slopes, compression[:, group.segments])
        )
        for group in groups
    ]
    return BucklingEigenproblem(structure, parts)


def cuts_around_short_zones(segments: Segments, axial: Floats, among: Flags) -> tuple[Ints, Floats]:
    """Return where to cut members around short compressed zones: each cut's member and distance along it.

    Only the zone with the largest P L² in a member is taken, for its compression P and its length L. The cuts
    lie at the zone's ends and ever further apart beyond them. `axial` is the tension, as coefficients ×
    segments, and `among` flags the members to look at.
    """
    segment, low, high = roots.split(len(segments), *roots.sign_changes(axial))
    compression = -polynomials.evaluate(axial.take(segment, axis=1), (low + high) / 2)
    member = segments.member[segment]
    compressed = (compression > 0) & among[member]
    goes_on = np.append(compressed[1:] & compressed[:-1] & (member[1:] == member[:-1]), False)
    first, last = compressed & ~np.roll(goes_on, 1), compressed & ~goes_on
    start, end = segments.position(segment[first], low[first]), segments.position(segment[last], high[last])
    member, zone = member[first], end - start
    length = segments.end[segments.last[member]]
    short = np.flatnonzero((zone > _SHORTEST * length) & (zone < _LONGEST * length))
    if not len(short):
        return member[:0], zone[:0]
    severity = np.maximum.reduceat(compression * compressed, np.flatnonzero(first)) * zone**2  # P L²
    worst = short[first_largest(member[short], severity[short]), None]

    at = np.hstack([start[worst] - zone[worst] * _GRADING, end[worst] + zone[worst] * _GRADING])
    inside = (at > _TOO_CLOSE * zone[worst]) & (at < length[worst] - _TOO_CLOSE * zone[worst])
    of_cut = np.broadcast_to(worst, at.shape)[inside]
    member, at, zone = member[of_cut], at[inside], zone[of_cut]
    segment = segments.containing(member, at)
    for breakpoint in (segments.start[segment], segments.end[segment]):
        at = np.where(np.abs(at - breakpoint) < _TOO_CLOSE * zone, breakpoint, at)
    return member, at


def on_coarser_segments(curve: Floats, finer: Segments, coarser: Segments) -> Floats:
    """Return the polynomials `curve` on the `finer` segments, refitted to the `coarser` ones."""
    terms = len(curve)
    points = chebyshev.chebpts2(terms)
    at = coarser.position(np.arange(len(coarser)), points[:, None])
    values = finer.values(curve, np.tile(coarser.member, terms), at.ravel()).reshape(-1, *at.shape)
    at_gauss_points = chebyshev.chebvander(polynomials.gauss(terms)[0], terms - 1)
    between = at_gauss_points @ np.linalg.inv(chebyshev.chebvander(points, terms - 1))
    return polynomials.interpolate((between @ values).swapaxes(0, 1))
