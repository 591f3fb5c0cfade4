"""The handbook formulas for the loads on a prismatic member, as terms of a hand calculation.

w and P act towards the member's local −y side, which is downward on a girder drawn from left to right.
a and b are the distances from the start and from the end to a load, or to the middle of its length c.

`sign` is −1 if the job counts clockwise moments as positive, and otherwise 1.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from solver.methods.log import Entry, named
from solver.model.frame import Frame
from solver.model.loads import Loads
from solver.numerics.arrays import Flags

# The end rotations of a simple span under each kind of load, counterclockwise.
_UNIFORM = "−w L³/(24 EI)", "w L³/(24 EI)"
_ROTATIONS = {
    "uniform load": _UNIFORM,
    "self weight": _UNIFORM,
    "varying load": ("−(8 w1 + 7 w2) L³/(360 EI)", "(7 w1 + 8 w2) L³/(360 EI)"),
    "partial load": ("−w c b (L² − b² − c²/4)/(6 EI L)", "w c a (L² − a² − c²/4)/(6 EI L)"),
    "its rise d": ("d c² (L² − 3 b² − 0.15 c²)/(72 EI L)", "d c² (L² − 3 a² − 0.15 c²)/(72 EI L)"),
    "point load": ("−P a b (L + b)/(6 EI L)", "P a b (L + a)/(6 EI L)"),
}
# These read the same in both sign conventions.
_ROTATIONS_BY_MOMENTS = {
    "couple": ("M (3 b² − L²)/(6 EI L)", "M (3 a² − L²)/(6 EI L)"),
    "given": ("(F2 − 2 F1) L/(6 EI)", "(F1 − 2 F2) L/(6 EI)"),
}


@dataclass(frozen=True)
class SpanTerm:
    """What one cause adds to a member's fixed-end moments or end rotations, as formulas and their values."""

    cause: str
    symbols: dict[str, float]
    formulas: tuple[str, str]
    values: tuple[float, float]

    def signed(self, sign: float) -> "SpanTerm":
        """Return this counterclockwise term in the job's sign convention.

        A formula is negated by adding or removing a leading minus, so it must be a product and not a sum.
        """
        if sign > 0:
            return self
        start, end = ("0" if text == "0" else f"−{text}".removeprefix("−−") for text in self.formulas)
        return replace(self, formulas=(start, end), values=(-self.values[0], -self.values[1]))

    def as_rotations(self, EI: float, L: float, sign: float) -> "SpanTerm":
        """Convert this fixed-end moment term into one for a simple span's end rotations under that load."""
        (F1, F2), symbols = self.values, {**self.symbols, "L": L, "EI": EI}
        first, second = (F2 - 2 * F1) * L / (6 * EI), (F1 - 2 * F2) * L / (6 * EI)
        if self.cause in _ROTATIONS_BY_MOMENTS:
            return SpanTerm(self.cause, symbols, _ROTATIONS_BY_MOMENTS[self.cause], (first, second))
        counterclockwise = sign * first, sign * second
        return SpanTerm(self.cause, symbols, _ROTATIONS[self.cause], counterclockwise).signed(sign)


def term_tables(frame: Frame, terms: dict[int, list[SpanTerm]], noise: float) -> Entry:
    """Return a table {member: terms}, leaving out any term whose values are both within ±`noise`."""
    tables: Entry = {}
    for member, own in terms.items():
        for term in (term for term in own if max(map(abs, term.values)) > noise):
            entry = {
                "cause": term.cause,
                "symbols": {symbol: float(value) + 0.0 for symbol, value in term.symbols.items()},
                "formulas": dict(zip(("start", "end"), term.formulas, strict=True)),
                **named(["start", "end"], np.array(term.values)),
            }
            tables.setdefault(frame.members.ids[member], []).append(entry)
    return tables


def is_prismatic(frame: Frame) -> Flags:
    """Flag the members to which the handbook formulas apply, whether or not they have hinges.

    Those have no haunch, rigid end, end spring or shear deformation, and are not rigid.
    """
    members = frame.members
    varied = members.haunch_length.any(axis=1) | members.rigid_ends.any(axis=1)
    softened = np.isfinite(members.end_springs).any(axis=1) | ~np.isnan(members.G * members.shear_area)
    return ~(varied | softened | members.rigid)


def load_terms(frame: Frame, loads: Loads, case: int, sign: float) -> dict[int, list[SpanTerm]]:
    """Return, by member, a term for the fixed-end moments of each of its loads in one case.

    Every member is taken as prismatic and fixed at both ends.
    """
    terms: dict[int, list[SpanTerm]] = defaultdict(list)
    lines = loads.lines.select(loads.lines.case == case)
    points = loads.points.select(loads.points.case == case)
    weights = loads.self_weights.select(loads.self_weights.case == case)
    given = loads.fixed_end_moments.select(loads.fixed_end_moments.case == case)
    for member, span, wy in zip(lines.member.tolist(), lines.span, lines.wy, strict=True):
        terms[member] += [term.signed(sign) for term in _line(frame.length[member], *span, *-wy)]
    for member, factor in zip(weights.member.tolist(), weights.factor, strict=True):
        L, members = frame.length[member], frame.members
        w = factor * members.unit_weight[member] * members.gross_area[member] * frame.direction[member, 0]
        terms[member] += [replace(term, cause="self weight").signed(sign) for term in _line(L, 0, L, w, w)]
    for member, a, (_, fy, mz) in zip(points.member.tolist(), points.at, points.values, strict=True):
        L, P, M = frame.length[member], -fy, sign * mz
        b, place = L - a, {"a": a, "b": L - a, "L": L}
        force = P * a * b**2 / L**2, -P * a**2 * b / L**2
        couple = M * b * (2 * a - b) / L**2, M * a * (2 * b - a) / L**2
        if P:
            formulas = "P a b²/L²", "−P a² b/L²"
            terms[member].append(SpanTerm("point load", {"P": P, **place}, formulas, force).signed(sign))
        if M:
            formulas = "M b (2 a − b)/L²", "M a (2 b − a)/L²"
            terms[member].append(SpanTerm("couple", {"M": M, **place}, formulas, couple))
    for member, (start, end) in zip(given.member.tolist(), sign * given.values, strict=True):
        terms[member].append(SpanTerm("given", {"F1": start, "F2": end}, ("F1", "F2"), (start, end)))
    return terms


def _line(L: float, begin: float, end: float, w1: float, w2: float) -> list[SpanTerm]:
    """Return the terms of a distributed load that varies from w1 to w2 between `begin` and `end`.

    A partial load is split into its mean w and a linear part that rises by d over its length.
    """
    w, d, c = (w1 + w2) / 2, w2 - w1, end - begin
    if not w1 and not w2:
        return []
    if c == L and not d:
        formulas, values = ("w L²/12", "−w L²/12"), (w * L**2 / 12, -w * L**2 / 12)
        return [SpanTerm("uniform load", {"w": w, "L": L}, formulas, values)]
    if c == L:
        formulas = "(3 w1 + 2 w2) L²/60", "−(2 w1 + 3 w2) L²/60"
        values = (3 * w1 + 2 * w2) * L**2 / 60, -(2 * w1 + 3 * w2) * L**2 / 60
        return [SpanTerm("varying load", {"w1": w1, "w2": w2, "L": L}, formulas, values)]
    a = (begin + end) / 2
    b, place = L - a, {"a": a, "b": L - a, "c": c, "L": L}
    terms = []
    if w:
        formulas = "w c (a b² + (a − 2 b) c²/12)/L²", "−w c (a² b + (b − 2 a) c²/12)/L²"
        at_start = w * c * (a * b**2 + (a - 2 * b) * c**2 / 12) / L**2
        at_end = -w * c * (a**2 * b + (b - 2 * a) * c**2 / 12) / L**2
        terms.append(SpanTerm("partial load", {"w": w, **place}, formulas, (at_start, at_end)))
    if d:
        formulas = "d c² (b (b − 2 a)/12 + c²/80)/L²", "d c² (a (a − 2 b)/12 + c²/80)/L²"
        at_start = d * c**2 * (b * (b - 2 * a) / 12 + c**2 / 80) / L**2
        at_end = d * c**2 * (a * (a - 2 * b) / 12 + c**2 / 80) / L**2
        terms.append(SpanTerm("its rise d", {"d": d, **place}, formulas, (at_start, at_end)))
    return terms
