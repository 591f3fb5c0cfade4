"""The loads along the members of a frame that is cut out of a building, derived from their force diagrams.

With the axial force N, the shear V and the moment M, equilibrium gives the distributed loads w_x = −N′ and
w_y = V′, and a jump in N, V or M is a point load. This finds a member's own loads, its share of the floors
and the forces from a shell that is joined to it, all in the same way. A *segment* is a length of a member
over which each diagram is one polynomial.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from solver.members.segments import Segments
from solver.model.dofs import FORCES
from solver.numerics import polynomials
from solver.numerics.arrays import Floats
from solver.space.cut_frame import CutFrame, Json, tidy

ROUNDING = 1e-9  # loads are rounded at about this share of `CutFrame.force_scale`
_ITERATED = 1e-4  # the error that the second-order iteration may leave, as a share of N × the slope v′


def rounded(values: Floats, steps: Floats) -> Floats:
    """Return the values rounded at the leading digit of `steps`, or zero where |value| < 10 × step.

    The axes of `steps` match the first axes of `values`.
    """
    steps = steps.reshape(steps.shape + (1,) * (values.ndim - steps.ndim))
    unit = 10 ** np.floor(np.log10(steps))
    return np.where(np.abs(values) < 10 * steps, 0.0, np.round(values / unit) * unit)


def components(keys: Sequence[str], values: list[float]) -> Json:
    """Return the values that are not zero, by their keys."""
    return {key: tidy(value) for key, value in zip(keys, values, strict=True) if value}


def member_loads(cut: CutFrame) -> list[list[Json]]:
    """Return each case's `distributed` and `point` loads, in global axes."""
    segments, axial, shear, moment, doubt = _diagrams(cut)
    step = np.maximum(ROUNDING / 10 * cut.force_scale[:, None], doubt)  # cases × members
    (cos, sin), loaded = cut.along.T, ~cut.members.truss & ~cut.links  # the others' loads go to their nodes

    # The intensities along the member and across it, as cases × segments × their 2 ends.
    along, across = (
        np.moveaxis(polynomials.sample(polynomials.derivative(curve), np.array([-1.0, 1.0])), 0, -1)
        / segments.half[:, None]
        for curve in (-axial, shear)
    )
    c, s = cos[segments.member, None], sin[segments.member, None]
    per_length = step / cut.length.mean()
    intensities = {"wx": c * along - s * across, "wy": s * along + c * across}

    # The point loads at the start of each segment, and then those at the end of each member.
    curves, signs = (axial, shear, moment), np.array([-1.0, 1.0, -1.0])  # fx = −N, fy = V, mz = −M
    after = np.stack([polynomials.first_value(curve) for curve in curves], axis=-1) * signs
    ending = np.stack([polynomials.last_value(curve) for curve in curves], axis=-1) * signs
    before = np.roll(ending, 1, axis=1)
    before[:, segments.first[:-1]] = cut.end_forces[:, :, 0]
    jumps = np.concatenate([after - before, -cut.end_forces[:, :, 1] - ending[:, segments.last]], axis=1)
    member = np.append(segments.member, np.arange(len(cos)))
    at = np.append(segments.start * cut.foreshortening[segments.member], cut.length)
    c, s, (fx, fy, mz) = cos[member], sin[member], np.moveaxis(jumps, -1, 0)
    forces = rounded(np.stack([c * fx - s * fy, s * fx + c * fy], axis=-1), step[:, member])
    jumps = np.dstack([forces, rounded(mz, step[:, member] * cut.length.mean())]) * loaded[member, None]

    loads: list[list[Json]] = [[] for _ in step]
    for key, values in intensities.items():
        values = rounded(values, per_length[:, segments.member]) * loaded[segments.member, None]
        for case, row in np.argwhere(segments.total(np.abs(values).sum(axis=2)) > 0).tolist():
            own = slice(*segments.first[row : row + 2])
            places = np.append(at[own], cut.length[row])
            on: Json = {"type": "distributed", "member": cut.members.ids[row]}
            parts = _lines(key, places, values[case, own], per_length[case, row])
            loads[case] += (on | part for part in parts)
    for case, place in np.argwhere(jumps.any(axis=2)).tolist():
        on = {"type": "point", "member": cut.members.ids[member[place]], "at": tidy(at[place])}
        loads[case].append(on | components(FORCES, jumps[case, place].tolist()))
    return loads


def _diagrams(cut: CutFrame) -> tuple[Segments, Floats, Floats, Floats, Floats]:
    """Return the segments, the diagrams of N, V and M, and the uncertainty of V by case and member.

    The shear is V = M′ in first order, and V = M′ − N v′ in second order, where v is the deflection.
    """
    segments, chosen = cut.responses.segments.select(cut.chosen)
    diagrams, (cos, sin) = cut.responses.diagrams, segments.of_members(cut.shares.T)

    def own(curve: Floats) -> Floats:
        return curve.take(chosen, axis=2).take(cut.rows, axis=1)

    axial = own(diagrams.axial)
    moment = polynomials.add(cos * own(diagrams.moment), sin * own(diagrams.moment_minor))
    shear, doubt = polynomials.derivative(moment), np.zeros(len(cut.members))
    if cut.job.options.second_order:
        deflection = polynomials.add(cos * own(diagrams.deflection), sin * own(diagrams.deflection_minor))
        p_delta = polynomials.multiply(axial, polynomials.derivative(deflection))
        sizes = _ITERATED * np.abs(p_delta).max(axis=0) / segments.half
        shear, doubt = polynomials.add(shear, -p_delta), np.maximum.reduceat(sizes, segments.first[:-1], 1)
        # The loads are linear on a segment, so V is a parabola and its further terms are noise.
        shear = polynomials.interpolate(polynomials.sample(shear, polynomials.gauss(3)[0]))
    return segments, axial, shear / segments.half, moment, doubt


def _lines(key: str, places: Floats, values: Floats, step: float) -> Iterator[Json]:
    """Yield one member's distributed load as the few uniform or linear loads that an engineer would write.

    `values` are the intensities (segments × 2 ends) of the component `key`, "wx" or "wy". `places` are the
    distances at which the segments begin and end, and `step` is the precision of the rounding.

    Segments that continue one straight line become one load. An intensity that both ends of the member share,
    such as its own weight, is written apart from the triangle or the trapezoid that stands on it.
    """
    first, last, noise = values[:, 0], values[:, 1], 100 * step
    share = np.diff(places)[:-1] / (places[2:] - places[:-2])
    kinked = np.abs(first[:-1] + (last[1:] - first[:-1]) * share - last[:-1]) > noise
    starts = np.flatnonzero(np.append(True, kinked | (np.abs(first[1:] - last[:-1]) > noise)))
    stops = np.append(starts[1:], len(values))
    uniform = first[0] if len(starts) > 1 and abs(first[0] - last[-1]) <= noise else 0.0
    if uniform:
        yield {key: tidy(uniform)}
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        pair = rounded(np.array([[first[start], last[stop - 1]]]) - uniform, np.array([step]))[0]
        low, high = map(tidy, pair.tolist())
        if low or high:
            load: Json = {key: low if abs(high - low) <= noise else [low, high]}
            partial = start > 0 or stop < len(values)
            yield load | ({"from": tidy(places[start]), "to": tidy(places[stop])} if partial else {})
