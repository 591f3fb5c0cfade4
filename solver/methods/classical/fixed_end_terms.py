"""Splits each fixed-end moment into terms with formulas, to show the user. The terms affect no result.

In a formula, 1 marks a member's start and 2 its end. k is the stiffness of an end, and C its carry-over
factor. As an argument, `k` is the member's 2 × 2 stiffness and `own` holds the terms of its own loads.
"""

from collections.abc import Iterator

import numpy as np

from solver.methods.classical.reduction import Condensation, Reduction
from solver.methods.log import Entry
from solver.methods.span_terms import SpanTerm, is_prismatic, load_terms, term_tables
from solver.model.dofs import EVERY_FY, EVERY_MZ, EVERY_RZ
from solver.numerics.arrays import Floats
from solver.numerics.matrices import apply_blocks

_NOISE = 1e-10  # a term below this fraction of the largest is left out


def fixed_end_terms(reduction: Reduction, case: int, sign: float) -> Entry:
    """Return a table of the terms that add up to each member's fixed-end moments in one case.

    `sign` is −1 if the job counts clockwise moments as positive, and otherwise 1.
    """
    problem, structure, overhangs = reduction.problem, reduction.overhangs.structure, reduction.overhangs
    frame, loading, kinematics = problem.frame, problem.loading, problem.kinematics
    by_loads, prismatic = load_terms(frame, problem.loads, case, sign), is_prismatic(frame)

    # The end moments from each cause, as `reduce` adds them up.
    def held(deformations: Floats) -> Floats:
        forces = -apply_blocks(structure.stiffness, deformations)
        return sign * kinematics.end_forces(forces)[:, EVERY_MZ]

    on_rigid_ends = sign * loading.span_forces[case][:, EVERY_MZ]
    loaded = held(loading.by_loads[case] * structure.deforms) + on_rigid_ends
    heated = held(loading.imposed[case])
    movements = reduction.imposed[case][kinematics.dofs]
    turns = sign * movements[:, EVERY_RZ]
    movements[:, EVERY_RZ] = 0.0
    chords = sign * (kinematics.chord_rotation * movements).sum(axis=1) * frame.clear_length / frame.length
    by_statics = kinematics.end_forces(overhangs.forces(loading)[case]) + loading.span_forces[case]

    terms: dict[int, list[SpanTerm]] = {}
    for member, k in enumerate(reduction.unmodified_stiffness):
        L, own = frame.length[member], by_loads.get(member, [])
        if overhangs.members[member]:
            tip_forces = by_statics[member], loading.span_forces[case, member]
            terms[member] = list(_overhang(own, L, _tip(reduction, member), *tip_forces, sign))
            continue
        if prismatic[member] and k.any():
            found = own + _hinge(own, frame.members.hinges[member].tolist())
        else:
            found = _integrated(own, k, loaded[member], on_rigid_ends[member])
        plain = bool(prismatic[member] and k.all())
        found += [_moved(k, turns[member], chords[member], L, plain), _heated(k, heated[member], L, plain)]
        terms[member] = found
    for condensation in reduction.condensations:
        for row, member in enumerate(condensation.members.tolist()):
            before = np.sum([term.values for term in terms[member]], axis=0)
            terms[member].append(_release(condensation, row, case, before, sign))

    noise = _NOISE * max(abs(value) for own in terms.values() for term in own for value in (*term.values, 0))
    return term_tables(frame, terms, noise)


def _constants(k: Floats) -> dict[str, float]:
    """Return the stiffness and the carry-over factor of both ends, by their symbols."""
    C1, C2 = (k[0, 1] / stiffness if stiffness else 0.0 for stiffness in k.diagonal())
    return {"k1": k[0, 0], "k2": k[1, 1], "C1": C1, "C2": C2}


def _by_rotations(cause: str, k: Floats, moments: Floats) -> SpanTerm:
    """Return a term that writes the fixed-end `moments` in terms of simple-span end rotations φ.

    φ1 and φ2 are the rotations that the `cause` would give the member's ends if they were free to turn.
    """
    if not k.any():  # a link, whose end moments statics gives
        symbols = {"M1": moments[0], "M2": moments[1]}
        return SpanTerm(f"{cause}, by statics", symbols, ("M1", "M2"), tuple(moments))
    first, second = -np.linalg.pinv(k, 1e-9) @ moments
    symbols = {**_constants(k), "φ1": first, "φ2": second}
    return SpanTerm(cause, symbols, ("−k1 (φ1 + C1 φ2)", "−k2 (φ2 + C2 φ1)"), tuple(moments))


def _uniform(own: list[SpanTerm]) -> float:
    """Return the load per length if all of a member's loads are uniform over its length, and otherwise 0."""
    all_uniform = all(term.cause == "uniform load" for term in own)
    return sum(term.symbols["w"] for term in own) if all_uniform else 0.0


def _integrated(own: list[SpanTerm], k: Floats, moments: Floats, by_statics: Floats) -> list[SpanTerm]:
    """Return the load terms of a member that has no handbook formulas, such as a haunched one.

    `moments` are its fixed-end moments under the loads, and `by_statics` is the part that comes straight from
    loads on its rigid ends. A uniform load is written as c w L², with c worked back from `moments`.
    """
    if w := _uniform(own):
        L = own[0].symbols["L"]
        symbols = {"c1": moments[0] / (w * L**2), "c2": moments[1] / (w * L**2), "w": w, "L": L}
        return [SpanTerm("uniform load", symbols, ("c1 w L²", "c2 w L²"), tuple(moments))]
    all_given = all(term.cause == "given" for term in own)
    if all_given and np.allclose(sum(np.array(term.values) for term in own), moments):
        return list(own)
    # At a hinge, no end rotation can account for the moment that statics puts on a rigid end.
    if k.any() and np.linalg.matrix_rank(k, 1e-9 * k.max()) < 2:
        on_rigid_ends = _by_rotations("rigid ends", 0 * k, by_statics)
        return [_by_rotations("loads", k, moments - by_statics), on_rigid_ends]
    return [_by_rotations("loads", k, moments)]


def _hinge(own: list[SpanTerm], hinges: list[bool]) -> list[SpanTerm]:
    """Return a list of one term that releases the moment U at a hinge and carries half of it over.

    The list is empty if the member has no hinge or no load.
    """
    if not own or not any(hinges):
        return []
    U = sum(term.values[hinges.index(True)] for term in own)
    formulas, values = (("−U", "−U/2"), (-U, -U / 2)) if hinges[0] else (("−U/2", "−U"), (-U / 2, -U))
    return [SpanTerm("release hinge", {"U": U}, formulas, values)]


def _moved(k: Floats, turns: Floats, chord: float, L: float, plain: bool) -> SpanTerm:
    """Return the term for imposed movements, which rotate the ends by θ (`turns`) and the chord by ψ.

    `plain` says that the member is prismatic and has no hinge.
    """
    values = tuple(k @ (turns - chord))
    if plain and not turns.any():
        symbols = {"EI": k[0, 0] * L / 4, "ψ": chord, "L": L}
        return SpanTerm("chord turned", symbols, ("−6 EI ψ/L",) * 2, values)
    symbols = {**_constants(k), "θ1": turns[0], "θ2": turns[1], "ψ": chord}
    formulas = "k1 (θ1 + C1 θ2 − (1 + C1) ψ)", "k2 (θ2 + C2 θ1 − (1 + C2) ψ)"
    return SpanTerm("ends moved", symbols, formulas, values)


def _heated(k: Floats, moments: Floats, L: float, plain: bool) -> SpanTerm:
    """Return the term for a temperature gradient, whose free curvature κ is α ΔT / depth.

    `moments` are the fixed-end moments that it causes. `plain` is as in `_moved`.
    """
    if not plain or not moments.any():
        return _by_rotations("gradient", k * moments.any(), moments)
    EI = k[0, 0] * L / 4
    formulas = ("EI κ", "−EI κ") if moments[0] > 0 else ("−EI κ", "EI κ")
    return SpanTerm("gradient", {"EI": EI, "κ": abs(moments[0]) / EI}, formulas, tuple(moments))


def _release(condensation: Condensation, row: int, case: int, before: Floats, sign: float) -> SpanTerm:
    """Return the term by which modified stiffness releases a pinned end, or lets a guided end slide.

    `condensation` describes the members whose ends are so released. `row` is this member's index among them,
    and `before` holds its fixed-end moments before the release.
    """
    shares = condensation.moments[row] / condensation.stiffness[row]
    load, side = condensation.unbalanced_load[case, row], condensation.pinned_side
    values = tuple(sign * shares * load)
    if side is None:
        symbols = {"V": load, "e1": sign * shares[0], "e2": sign * shares[1]}
        return SpanTerm("release guided end", symbols, ("V e1", "V e2"), values)
    left = before[side] + values[side]  # what an overhang or an applied moment leaves at the pin
    symbols = {"U": before[side], "C": shares[1 - side]}
    near, far = "−U", "−C U"
    if abs(left) > _NOISE * max(abs(before[side]), abs(values[side])):
        symbols, near, far = {"M": left, **symbols}, "M − U", "C (M − U)"
    return SpanTerm("release pinned end", symbols, (far, near) if side else (near, far), values)


def _tip(reduction: Reduction, member: int) -> int:
    """Return the end of an overhang's member that is further from the frame: 0 for start, 1 for end."""
    frame, overhangs = reduction.problem.frame, reduction.overhangs
    ends = frame.members.ends
    others = overhangs.members & (np.arange(len(ends)) != member)
    reached = np.zeros(len(frame.nodes), dtype=bool)
    reached[ends[member, 0]] = True
    while (grown := others & (reached[ends].sum(axis=1) == 1)).any():
        reached[ends[grown]] = True
    hangs_free = overhangs.dofs.reshape(len(reached), -1)[reached].any(axis=1).all()
    return 0 if hangs_free else 1


def _overhang(
    own: list[SpanTerm], L: float, tip: int, forces: Floats, simple_span: Floats, sign: float
) -> Iterator[SpanTerm]:
    """Yield the terms of a cantilever's end moments, from its own loads and the force and moment on its tip.

    `tip` is 0 if its start is the tip, and 1 if its end is. `forces` are its end forces by statics, and
    `simple_span` those that its loads would give a simple span.
    """

    def at_root(cause: str, symbols: dict[str, float], formula: str, value: float) -> SpanTerm:
        if tip:
            return SpanTerm(cause, symbols, (formula, "0"), (value, 0.0)).signed(sign)
        return SpanTerm(cause, symbols, ("0", f"−{formula}"), (0.0, -value)).signed(sign)

    P, M = -forces[EVERY_FY][tip], sign * forces[EVERY_MZ][tip]
    # The loads' moment about the root is L times the reaction R that a simple span would have at the tip.
    R = simple_span[EVERY_FY][tip] + (1 if tip else -1) * simple_span[EVERY_MZ].sum() / L
    if w := _uniform(own):
        yield at_root("overhang, uniform load", {"w": w, "L": L}, "w L²/2", R * L)
    else:
        yield at_root("overhang, loads", {"R": R, "L": L}, "R L", R * L)
    yield at_root("overhang, tip force", {"P": P, "L": L}, "P L", P * L)
    formulas, values = (("−M", "M"), (-M, M)) if tip else (("M", "−M"), (M, -M))
    yield SpanTerm("overhang, tip moment", {"M": M}, formulas, values)
