"""Span deflection: a member's deflection less the movement of its span's supports.

A span is the chain of members between two supports, or from a support to the tip of a cantilever.
"""

import numpy as np

from solver.members.deflection import local_movement
from solver.model.dofs import UX, UY
from solver.model.frame import ROUNDING_SLOPE, Frame
from solver.numerics import polynomials
from solver.numerics.arrays import Floats
from solver.structure.problem import Problem
from solver.structure.spans import Spans


def tilt(frame: Frame, spans: Spans) -> tuple[Floats, Floats]:
    """Return the cosine, taken positive, and the sine of the angle from each member's span to the member."""
    cosine = (frame.direction * spans.axis).sum(axis=1)
    sine = frame.direction[:, 1] * spans.axis[:, 0] - frame.direction[:, 0] * spans.axis[:, 1]
    tilted = np.abs(sine) > ROUNDING_SLOPE
    return np.where(tilted, np.abs(cosine), 1.0), np.where(cosine < 0, -sine, sine) * tilted


def span_deflection(
    problem: Problem, spans: Spans, displacements: Floats, deflection: Floats, axial: Floats
) -> Floats:
    """Return the movement across each span, less that of the span's chord or of a cantilever's root.

    A member at an angle α to its span moves across it by v cos α + u sin α, where v is its `deflection` and u
    is its movement along itself. `displacements` is cases × nodes × 3. `deflection`, the `axial` force and
    the result are piecewise polynomials along the members, as coefficients × cases × pieces.
    """
    frame, segments = problem.frame, problem.variation.segments
    cosine, sine = tilt(frame, spans)
    if sine.any():
        along = _along_members(problem, displacements, axial)
        deflection = polynomials.add(
            deflection * segments.of_members(cosine), along * segments.of_members(sine)
        )
    x, y = frame.direction.T
    normal_x, normal_y = x * sine - y * cosine, y * sine + x * cosine
    first, last = (
        normal_x * displacements[:, nodes, UX] + normal_y * displacements[:, nodes, UY]
        for nodes in spans.chord_nodes.T
    )
    at_start = first + (last - first) * spans.along[:, 0]
    slope = (last - first) * (spans.along[:, 1] - spans.along[:, 0]) / frame.length
    return polynomials.add(deflection, -segments.line(at_start, slope))


def _along_members(problem: Problem, displacements: Floats, axial: Floats) -> Floats:
    """Return the movement u along each member, from its axial force N.

    It is ∫ N / EA dx, plus the straight line that makes it agree with the movements of the two nodes.
    """
    variation, segments, options = problem.variation, problem.variation.segments, problem.job.options
    stretches = problem.has_areas & (options.axial_for(options.method) == "elastic")
    compliance = segments.of_members(np.where(stretches, 1 / problem.elasticity.axial_rigidity, 0.0))
    stretch = segments.accumulate(polynomials.multiply(axial, (variation.stretching * compliance)[:, None]))
    start, end = np.moveaxis(local_movement(variation, displacements)[0], -1, 0)
    slope = (end - start - segments.at_end(stretch)) / problem.frame.length
    return polynomials.add(stretch, segments.line(start, slope))
