"""The force method as a hand calculation: redundants, unit load cases, compatibility and superposition.

m and n are the end moments and the direct forces under a unit redundant X. "Direct forces" here means the
member tensions and the support reactions, which enter the virtual work sums in the same way and so share
their tables. M0 and N0 are the moments and direct forces of the primary structure under the loads.
solver/methods/force has the method.

The values come from the solver's log, a list of dicts called entries. `ends` holds that log and the frame.
"""

import numpy as np

from service.formats.exports.drawing import svg
from service.formats.exports.drawing.canvas import BLUE, INK, TEAL, Canvas, CanvasText, Pen, arc, left_of
from service.formats.exports.drawing.grid import FrameGrid
from service.formats.exports.drawing.labels import beside, place
from service.formats.exports.drawing.structure import draw_frame
from service.formats.exports.drawing.subject import Picture, Swatch
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import brief
from service.formats.exports.names import counted, listed, named
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block, EquationList, Figure
from service.formats.exports.working import schemes
from service.formats.exports.working.ends import NO_BENDING, SIDES, Ends, EndsRow, Stages, square_matrix
from service.formats.exports.working.listing import (
    cleaned,
    expression,
    figure,
    gathered,
    largest,
    listing,
    tabulated,
)
from service.formats.exports.working.members import term_table
from solver.numerics.arrays import Floats

_MAX_TABLED = 24  # the most redundants whose unit states are set out
_MAX_SKETCHED = 12  # the most redundants whose diagrams are drawn
_MAX_WRITTEN = 6  # the most redundants whose equations are written out
_MAX_SKETCHED_MEMBERS = 40

_ORDINATE = 24.0  # pixels, of a sketch's largest moment
_DIAGRAM = Pen(BLUE, 0.9, BLUE, 0.15)
_RELEASE = Swatch(Pen(INK, 1.1, "#fff", rank=6, labels="never"), "released", "dot")
_SKETCH_NOTE = "Moments are drawn on the tension side. Where there are none, the figures are tensions."

Curves = list[tuple[Floats, Floats]]  # for each member: distances from its start, and the moments there


def _labelled(tensions: Json, reactions: Json) -> dict[str, float]:
    """Merge tensions by member and reactions by node into one dict, with keys such as "tension in AB"."""
    found = {f"tension in {named(member, 30)}": value for member, value in tensions.items()}
    for node, own in reactions.items():
        found |= {f"reaction {key} at {named(node, 30)}": value for key, value in own.items()}
    return found


def _free_movements(solved: Json) -> dict[str, dict[str, float]]:
    """Return the imposed movement through which each direct force does work, by cause and then by force.

    That is a member's free elongation, or minus a support's settlement. `solved` is the log entry of a case's
    compatibility equations.
    """
    found = {cause: _labelled(own, {}) for cause, own in solved.get("elongations", {}).items()}
    settlements = _labelled({}, solved.get("settlements", {}))
    return found | {"settlement": {label: -value for label, value in settlements.items()}}


class UnitStates:
    """The primary structure under a unit value of each redundant. The log holds this once, for all cases."""

    def __init__(self, ends: Ends) -> None:
        self.ends, self.redundants = ends, ends.logged_once("redundants")
        self.names = list(self.redundants)
        # The typical size of the moments that a unit value of each redundant causes.
        is_moment = [own["component"] in ("mz", "moment") for own in self.redundants.values()]
        self._arms = np.where(is_moment, 1.0, ends.frame.typical_length)
        self.noise = ends.noise["moment"] / self._arms  # below this, a redundant is only rounding error

        # The end moments m by redundant. They are left out if there are too many redundants to tabulate.
        logged = ends.logged_once("unit_end_moments") if len(self.names) <= _MAX_TABLED else {}
        self.moments = {x: cleaned(ends.array(logged[x]), self._arms[n]) for n, x in enumerate(logged)}
        self.bends = np.array([own.any() for own in self.moments.values()])  # by redundant
        small = len(ends.position) <= _MAX_SKETCHED_MEMBERS and len(self.names) <= _MAX_SKETCHED
        self.sketched = ends.drawn and small and bool(self.moments)

        # The flexibility g of each direct force, and the values n of those that do work.
        axial = {name: own["axial"] for name, own in ends.logged_once("member_flexibilities").items()}
        self.g = _labelled(axial, ends.logged_once("support_flexibilities"))
        self.direct = self._direct_forces() if self.moments else {}

        # The flexibility coefficients f, and a flag for each redundant that strains anything flexible.
        f = square_matrix(ends.logged_once("flexibility_coefficients") if self.moments else {}, 1e-10)
        self.strains = np.ones(len(self.names), dtype=bool)
        if self.moments:
            stretches = np.any([n for label, n in self.direct.items() if self.g[label]], axis=0)
            old_log, diagonal = not ends.logged_once("unit_tensions"), f.diagonal() / self._arms**2
            self.strains = (self.bends | stretches | old_log) & (diagonal > 1e-20 * diagonal.max())
            f *= np.outer(self.strains, self.strains)
        self.coefficients = f

    def _direct_forces(self) -> dict[str, Floats]:
        """Return the value under each unit redundant of every tension and reaction that does work.

        Such a force does work by straining its member or spring, or through an imposed movement.
        """
        tensions, reactions = (self.ends.logged_once(f"unit_{key}") for key in ("tensions", "reactions"))
        states = [_labelled(tensions[name], reactions[name]) for name in tensions]
        movements = [own for entry in self.ends.log for own in _free_movements(entry).values()]
        moved = {label for own in movements for label, value in own.items() if value}
        least, found = 1e-9 * self._arms / self.ends.frame.typical_length, {}
        for label, flexibility in self.g.items():
            if flexibility or label in moved:
                values = np.array([state[label] for state in states])
                found[label] = values * (np.abs(values) > least)
        return {label: values for label, values in found.items() if values.any()}


def _bending_flexibilities(ends: Ends, states: UnitStates) -> list[Block]:
    """Return the table of the flexibilities of the members that some redundant bends."""
    frame, items = ends.frame, []
    bent = np.any([own.any(axis=1) for own in states.moments.values()], axis=0)
    for member, (name, own) in enumerate(ends.logged_once("member_flexibilities").items()):
        if bent[member] and (own["start"] or own["end"]):
            EI = frame.members.E[member] * frame.members.I[member]
            row = {"L": figure(frame.length[member]), "EI": "" if np.isnan(EI) else figure(EI)}
            row |= {"f1": figure(own["start"]), "f2": figure(own["end"]), "f12": figure(own["between"])}
            items.append((name, [row]))
    note = (
        "These are the end rotations under a unit end moment; 1 is the start and 2 the end. A prismatic "
        "member has f1 = f2 = L/(3 EI) and f12 = −L/(6 EI). For any other they are integrated along it."
    )
    return listing("Flexibilities in bending", gathered("members", items), note)


def _coefficient_tables(ends: Ends, states: UnitStates) -> list[Block]:
    """Return the tables of the direct forces n under unit redundants, and of the coefficients f."""
    frame, names, rows = ends.frame, states.names, []
    members = {label: member for member, label in enumerate(_labelled(ends.position, {}))}
    for label, values in states.direct.items():
        g = states.g[label]
        row = {"force": label, "L": "", "EA": "", "g": figure(g) if g else ""}
        if g and (member := members.get(label)) is not None:
            EA = frame.members.E[member] * frame.members.A[member]
            row |= {"L": figure(frame.length[member]), "EA": figure(EA)}
        rows.append(row | {f"n for {name}": figure(n) for name, n in zip(names, values, strict=True)})
    stretches = any(row["g"] for row in rows)
    note = "The flexibility g is L/EA for a member of one section, and 1/stiffness for a spring."
    found = listing("Tensions and reactions n under unit redundants", rows, note if stretches else "")

    used = np.flatnonzero(states.strains).tolist()
    columns = {names[column]: map(figure, states.coefficients[used, column]) for column in used}
    terms = ["Σ (m1 (f1 m1' + f12 m2') + m2 (f12 m1' + f2 m2'))"] if states.bends.any() else []
    terms += ["Σ n g n'"] if stretches else []
    note = f"f = {' + '.join(terms)}, with the row's redundant plain and the column's primed."
    return found + tabulated("Flexibility coefficients f", {"redundant": list(columns), **columns}, note)


def _direct_loading(ends: Ends, states: UnitStates, released: Json, solved: Json) -> list[Block]:
    """Return the table of the primary structure's tensions and reactions, and of their free movements.

    A free movement is a member's free elongation, or minus a support's settlement. `released` and `solved`
    are the case's log entries for the primary structure and for the compatibility equations.
    """
    forces = _labelled(released.get("tensions", {}), released.get("reactions", {})).items()
    columns = {
        "N0": {label: N for label, N in forces if states.g.get(label) and abs(N) > ends.noise["force"]}
    }
    for cause, own in _free_movements(solved).items():
        least = 1e-12 * ends.frame.typical_length if cause == "loads" else 0.0
        columns[f"e {cause.replace('_', ' ')}"] = {label: e for label, e in own.items() if abs(e) > least}
    labels = [label for label in states.direct if any(label in own for own in columns.values())]
    cells = {key: [figure(own[k]) if k in own else "" for k in labels] for key, own in columns.items()}
    note = "N0 is the primary structure's force. "
    note += "e is a member's free elongation, or minus a support's settlement."
    return tabulated("Tensions, reactions and free movements", {"force": labels, **cells}, note)


def set_up(ends: Ends) -> list[Block]:
    states = UnitStates(ends)
    if not states.names:
        return ["The frame is statically determinate: statics alone gives it."]
    forces, reactions, equations = ends.source.view.redundant_terms
    held = len(states.names) - (forces + reactions - equations)  # the restraints of `sway: false`
    count = f"{forces} member forces + {reactions + held} reactions − {equations} equations"
    rows = [{"redundant": name, "is": own["description"]} for name, own in states.redundants.items()]
    found: list[Block] = [
        f"{count} = {counted(len(states.names), 'redundant')} X. Releasing them leaves a statically "
        "determinate primary structure, whose forces follow by statics.",
        *listing("Redundants", rows, texts=["is"]),
    ]
    if not states.moments:
        return [*found, f"The unit states and coefficients are set out for up to {_MAX_TABLED} redundants."]
    if states.sketched:
        found += _unit_sketches(ends, states.moments)
    if states.bends.any():
        units = [EndsRow(f"m for {name} = 1", own, "figure") for name, own in states.moments.items()]
        found.append(ends.table("End moments under unit redundants", units))
    return found + _bending_flexibilities(ends, states) + _coefficient_tables(ends, states)


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    states, solved, released = UnitStates(ends), stages["compatibility"][0], stages["primary_structure"][0]
    primary = EndsRow("primary M0", ends.array(released["end_moments"]))
    total = EndsRow("end moment", ends.array(stages["superposition"][0]["end_moments"]), "total")
    bends = ends.bends(primary.values, total.values)
    if not states.names:
        return schemes.sums(ends, "End moments", [total]) if bends else [NO_BENDING]
    found = _primary_sketch(ends, released) if states.sketched else []
    if states.moments:
        if ends.bends(primary.values):
            found.append(ends.table("End moments of the primary structure", [primary]))
        else:
            found.append("The primary structure has no end moments: M0 = 0 at every end.")
        title = "End rotations φ of the members as simple spans, in rad"
        found += term_table(title, solved.get("rotation_terms", {}), "φ, their sum", 0.0)
        found += _direct_loading(ends, states, released, solved)
    found += _compatibility(states, solved)
    values = np.array([solved["redundant_values"][name] for name in states.names])
    values *= np.abs(values) > states.noise
    if values.any():
        note = f"{listed(solved['by_least_work'])}: no bending results, so least work in axial force decides."
        columns = {"redundant": states.names, "X": list(map(figure, values))}
        found += tabulated("Solution", columns, note if solved["by_least_work"] else "")
    if not bends:
        return [*found, NO_BENDING]
    parts = [EndsRow(f"{name} × m", values[n] * m) for n, (name, m) in enumerate(states.moments.items())]
    parts = parts or [EndsRow("Σ X m", total.values - primary.values)]
    return found + schemes.sums(ends, "Superposition", [primary, *parts, total])


def _compatibility(states: UnitStates, solved: Json) -> list[Block]:
    """Return the table of the gaps by cause, and the compatibility equations.

    In Σ f X + δ0 = 0, X are the redundants and f the flexibility coefficients. The gaps δ0 are the movements
    of the primary structure at its releases, under the loads.
    """
    causes, names = solved["gaps"], states.names
    # A gap is only rounding error if a redundant of the size of rounding error would close it.
    noise = states.coefficients.diagonal() * states.noise if states.moments else 0.0
    gaps = np.array([[own[name] for name in names] for own in causes.values()])
    gaps = cleaned(gaps * (np.abs(gaps) > noise) * states.strains)
    if not gaps.any():
        return ["This case opens no gap at any release."]
    columns = {
        f"δ0 {c.replace('_', ' ')}": map(figure, gaps[n]) for n, c in enumerate(causes) if gaps[n].any()
    }
    note = ""
    if states.moments and "rotation_terms" in solved:
        terms = ["Σ (m1 (f1 M1 + f12 M2 + φ1) + m2 (f12 M1 + f2 M2 + φ2))"] if states.bends.any() else []
        terms += ["Σ n (g N0 + e)"] if states.direct else []
        note = f"δ0 = {' + '.join(terms)}, with the primary structure's M0 for M. "
        note += "Each cause takes its own terms."
    found = tabulated("Gaps at the releases", {"redundant": names, **columns}, note)
    title, totals = "Compatibility: Σ f X + δ0 = 0", cleaned(gaps.sum(axis=0), largest(gaps))
    if not 0 < len(states.coefficients) <= _MAX_WRITTEN:
        return [*found, f"{title}, for each redundant."]
    lines = [
        [*expression([(f, "X", name[1:]) for name, f in zip(names, row, strict=True)], gap), (" = 0", "")]
        for row, gap in zip(states.coefficients.tolist(), totals.tolist(), strict=True)
        if any(row)
    ]
    return [*found, EquationList(title, lines)]


def _unit_sketches(ends: Ends, moments: dict[str, Floats]) -> list[Block]:
    """Return a small moment diagram for the unit value of each redundant, set side by side."""
    lengths, tensions = ends.frame.length, ends.logged_once("unit_tensions")
    narrow = len(lengths) <= 10 and FrameGrid(ends.source.view).has_storeys
    across = 3 if narrow and len(moments) > 2 else 2
    panels = []
    for name, own in moments.items():
        curves = [(np.array([0, L]), pair) for L, pair in zip(lengths, _along(ends, own), strict=True)]
        panels.append(_sketch(ends, curves, tensions.get(name, {}), f"{name} = 1", 760 / across - 95))
    first, *later = (panels[start : start + across] for start in range(0, len(panels), across))
    pictures = [Picture("Unit diagrams m", [_SKETCH_NOTE], first, [_RELEASE])]
    pictures += [Picture("Unit diagrams m, continued", [], row) for row in later]
    return [Figure(svg.write(picture)) for picture in pictures]


def _primary_sketch(ends: Ends, entry: Json) -> list[Block]:
    """Return the sketch of M0, the primary structure's moment diagram under one case's loads.

    M0 is found from the final moment diagram, since along each member the two differ only by a straight line.
    """
    job, view = ends.job, ends.source.view
    case, lengths = job.loads.cases.index(entry["case"]), job.frame.length
    final = view.curves(case)["moment"].sample(np.arange(len(lengths)), 13)
    if not job.linear or (own := view.end_moments(job.options.method)) is None:
        return []
    shift = _along(ends, ends.array(entry["end_moments"]) - job.moment_sign * own[case])
    curves = [
        (at, values + np.interp(at, [0, L], pair))
        for (at, values), L, pair in zip(final, lengths, shift, strict=True)
    ]
    curves = [(at, values * (np.abs(values) > ends.noise["moment"])) for at, values in curves]
    tensions, bends = entry.get("tensions", {}), any(values.any() for _, values in curves)
    if not bends and largest(list(tensions.values())) <= ends.noise["force"]:
        return []
    title = f"The primary structure under the loads: M0{ends.unit('moment')}"
    return [Figure(svg.write(Picture(title, [], [_sketch(ends, curves, tensions, "", 420)])))]


def _along(ends: Ends, end_moments: Floats) -> Floats:
    """Convert end moments in the job's sign convention to bending moments at each member's ends.

    A bending moment is positive with tension on the member's local −y side, which is sagging in a beam.
    """
    return ends.job.moment_sign * end_moments * [-1, 1]


def _sketch(ends: Ends, curves: Curves, tensions: Json, caption: str, width: float) -> Canvas:
    """Draw the primary structure with a moment diagram on it or, if it does not bend, with its tensions."""
    grid, canvas, frame = FrameGrid(ends.source.view), Canvas(), ends.frame
    size = np.ptp(grid.extent, axis=0)
    viewport = Viewport.of_all(grid, 1 / float((size / [width, 90 + 45 * len(grid.whole[1])]).max()))
    draw_frame(canvas, viewport)

    def label(member: int, at: float, across: float, text: CanvasText, priority: float) -> None:
        """Queue a label beside the point that is `at` along a member and `across` pixels to its left."""
        direction, along = frame.direction[member], at / frame.length[member]
        inward = direction if along < 0.1 else -direction if along > 0.9 else None
        out, point = left_of(direction) * np.copysign(1.0, across), viewport.along(member, at, across)
        canvas.labels.append(beside(text, point, out, priority, inward, abs(across)))

    # A ring marks where each redundant is released.
    for name, redundant in ends.logged_once("redundants").items():
        if "node" in redundant:
            member, side = np.argwhere(ends.nodes == ends.node_position[redundant["node"]])[0].tolist()
            inward = 0.0
        else:
            member, side = ends.position[redundant["member"]], SIDES.index(redundant["end"])
            inward = 7 / viewport.scale if redundant["component"] == "moment" else 0.25 * frame.length[member]
        place_of_ring = abs(side * frame.length[member] - inward)
        canvas.draw(_RELEASE.pen, arc(viewport.along(member, place_of_ring), 3))
        label(member, place_of_ring, 3.0, CanvasText(name, size=8), 0.0)

    scale = largest(*(values for _, values in curves))
    forces = cleaned([tensions.get(name, 0.0) for name in frame.members.ids])
    for member, (at, values) in enumerate(curves):
        if largest(values) > 1e-6 * scale:
            across = -_ORDINATE * values / scale
            canvas.draw(_DIAGRAM, viewport.along(member, [0, *at, at[-1], 0], [0, *across, 0, 0]))
            for index in {0, int(np.abs(values).argmax()), len(at) - 1}:
                if abs(values[index]) > 1e-4 * scale:
                    text = CanvasText(brief(abs(values[index])), colour=BLUE, size=9)
                    label(member, at[index], across[index], text, abs(values[index]) / scale)
        elif forces[member] and not scale:
            label(member, 0.4 * at[-1], 1.0, CanvasText(brief(forces[member]), colour=TEAL, size=9), 1.0)
    place(canvas)
    if caption:
        low, high = canvas.bounds()
        canvas.write(CanvasText(caption, (low[0] + high[0]) / 2, low[1] - 10, bold=True))
    return canvas
