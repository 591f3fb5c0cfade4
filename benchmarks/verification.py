"""Problems with known answers, solved afresh and printed as docs/verification.md."""

import re
from collections.abc import Iterator
from math import cos, cosh, pi, sin, sqrt, tan
from typing import Any, NamedTuple

import numpy as np

from benchmarks import peers, towers
from tests.space import test_shells as shells
from tests.space.test_members import in_pynite
from tests.support import buildings
from tests.support.cases import case_files, check_case, expected_figures, read_case
from tests.support.frames import (
    EXACT,
    beam,
    column,
    irregular_frame,
    on_node,
    point,
    portal,
    response,
    solve,
    span,
    uniform,
)
from tests.support.reference import Reference

L, EI, W, MASS = 5.0, 4e4, 3.0, 0.3
EULER = pi**2 * EI / L**2
UNIT_COMPRESSION = [on_node("B", fy=-1)]
END_MOMENTS = [2, 5]  # columns of the end forces: mz at the start and at the end
DIGITS = 7
# A source is second-hand if it names who copied its figures, or is a program's test that cites a book.
SECOND_HAND = re.compile(r"as tabled in|targets from|\(Chopra\)|\.(py|tcl) \(")
OPENAEC = "as tabled in OpenAEC-Foundation/open-fem2d-studio, referentieberekeningen.md,"

INTRODUCTION = f"""# Verification

`./run python -m benchmarks.verification > docs/verification.md` writes this page, and fails if a
difference exceeds its bound. The difference and the bound are both fractions of the reference.
The tests hold many more such checks.

Where the source is a formula, a beam or column is one member with L = {L:g}, EI = {EI:,g}, w = {W:g} and
mass {MASS:g} per length, unless the row says otherwise, and Pe = π²EI/L² is the Euler load. A coefficient
given as a decimal is good to its last digit."""


class Check(NamedTuple):
    """One row of the page. `bound` is the largest relative difference that passes."""

    problem: str
    source: str
    reference: float
    ours: float
    bound: float = 1e-3

    @property
    def difference(self) -> float:
        return abs(self.ours / self.reference - 1)


def _support_moment(model: Any, **analysis: Any) -> float:
    return response(model, **analysis)["reactions"]["A"]["mz"]


def published_problems() -> Iterator[Check]:
    """Problems from validation guides, examinations and the tests of other programs, rebuilt as jobs in
    `tests/published/`. Every figure in a file is checked; its row shows the one that differs most, with its
    place in the result. The bounds allow for the rounding of the printed answers, and for sources that
    are themselves approximate.

    **Second-hand** means that the original was not consulted: the figures were taken from the other work
    that the row names. "OpenAEC" is `referentieberekeningen.md` in OpenAEC-Foundation/open-fem2d-studio.
    Where the answers are not simply the published ones, the row says what they are."""
    for path in case_files("published"):
        case = read_case(path)
        result = check_case(case)
        source = case["source"]
        if SECOND_HAND.search(source):
            source = f"**Second-hand.** {source.replace(OPENAEC, 'OpenAEC')}"
        if case.get("reference", "published") != "published":
            source += f". Answers: {case['reference']}"
        figures = expected_figures(case)
        checks = [
            Check(
                f"`{path.stem}`: {case['about'].rstrip('.')}. Of {len(figures)} checked: `{figure.label}`",
                source,
                figure.value,
                figure.found_in(result),
                figure.tolerance / abs(figure.value),
            )
            for figure in figures
            if figure.value  # a zero has no relative difference
        ]
        # Of figures that differ about equally, take the first, so that every machine shows the same one.
        largest = max(check.difference for check in checks)
        yield next(check for check in checks if check.difference >= 0.99 * largest - 1e-8)


def worked_problems() -> Iterator[Check]:
    """The problems in `tests/cases/` come from five Persian teaching texts on indeterminate frames. The
    texts print rounded answers, which the tests check too. The references here are from an independent
    stiffness solver, to ten digits. Each row shows the problem's largest end moment, by whichever of the six
    exact methods differs most."""
    for path in case_files("cases"):
        case = read_case(path)
        if case["methods"] == "exact":
            moments = {
                (m, end): value
                for m, ends in case["exact_end_moments"].items()
                for end, value in ends.items()
            }
            (member, end), exact = max(moments.items(), key=lambda item: abs(item[1]))
            found = [
                response(case["model"], method, tolerance=1e-9)["members"][member][end]["mz"]
                for method in EXACT
            ]
            worst = found[int(np.abs(np.subtract(found, exact)).argmax())]
            problem = f"`{path.stem}`, {end} of {member}"
            yield Check(problem, "independent stiffness solver", exact, worst, 1e-9)


def members() -> Iterator[Check]:
    """Fixed-end moments under a uniform load."""
    load, plain = [uniform("AB", -W)], W * L**2 / 12
    model = span(L, "fixed", "pinned", load, E=EI, G=12 * EI / L**2, shear_area=1)
    yield Check("Propped, with shear: 12EI/GAₛL² = 1", "wL²/10", W * L**2 / 10, _support_moment(model), 1e-12)
    model = span(L, "fixed", "fixed", load, E=EI, end_springs=dict.fromkeys(("start", "end"), 4 * EI / L))
    yield Check("End springs of 4EI/L", "wL²/18", plain / 1.5, _support_moment(model), 1e-12)
    model = span(L, "fixed", "fixed", load, rigid_ends={"start": 1, "end": 1})
    yield Check(
        "Rigid ends a = 1, clear span c = 3",
        "w(c²/12 + ca/2 + a²/2)",
        W * 2.75,
        _support_moment(model),
        1e-12,
    )
    for shape, coefficient in (("straight", 0.099273), ("parabolic", 0.095547)):
        haunch = {"length": L / 5, "depth_ratio": 2, "shape": shape}
        model = span(L, "fixed", "fixed", load, haunches={"start": haunch, "end": haunch})
        problem = f"{shape.capitalize()} haunches, L/5 long, twice as deep"
        yield Check(problem, f"{coefficient} wL²", coefficient * W * L**2, _support_moment(model), 1e-5)


def second_order() -> Iterator[Check]:
    """Beam-columns, with k² = P/EI and u = kL/2."""
    k = sqrt(0.9 * EULER / 4 / EI)
    model = column(L, "fixed", None, [on_node("B", fx=1, fy=-(k**2) * EI)], E=EI)
    problem = "Flagpole at 0.9 of its critical load, unit side load: base moment"
    yield Check(problem, "tan(kL)/k", tan(k * L) / k, _support_moment(model, second_order=True))
    u = pi / 2 * sqrt(0.8)
    for what, loads, axial_sign, source, expected in (
        (
            "uniform load, compression",
            [uniform("AB", -W)],
            -1,
            "w(sec u − 1)/k²",
            W * L**2 * (1 / cos(u) - 1) / (4 * u**2),
        ),
        (
            "uniform load, tension",
            [uniform("AB", -W)],
            1,
            "w(1 − sech u)/k²",
            W * L**2 * (1 - 1 / cosh(u)) / (4 * u**2),
        ),
        (
            "unit central load, compression",
            [point("AB", L / 2, fy=-1)],
            -1,
            "L tan(u)/4u",
            L * tan(u) / (4 * u),
        ),
    ):
        model = span(L, "pinned", "roller", [*loads, on_node("B", fx=axial_sign * 0.8 * EULER)], E=EI)
        peak = response(model, second_order=True)["members"]["AB"]["extremes"]["moment"]["max"]["value"]
        yield Check(f"Simple span, {what} of 0.8 Pe: largest moment", source, expected, peak)


def buckling() -> Iterator[Check]:
    """Lowest critical loads."""
    pinned = {"ux": True}
    for problem, model, source, expected in (
        ("Pinned, pinned", column(L, "pinned", pinned, UNIT_COMPRESSION, E=EI), "Pe", EULER),
        ("Fixed, free", column(L, "fixed", None, UNIT_COMPRESSION, E=EI), "Pe/4", EULER / 4),
        (
            "Fixed, pinned",
            column(L, "fixed", pinned, UNIT_COMPRESSION, E=EI),
            "20.19073 EI/L²",
            20.19073 * EI / L**2,
        ),
        ("Fixed, fixed", column(L, "fixed", "guided", UNIT_COMPRESSION, E=EI), "4 Pe", 4 * EULER),
        (
            "Flagpole under its own weight",
            column(L, "fixed", None, [uniform("AB", -1)], E=EI),
            "7.83735 EI/L³",
            7.83735 * EI / L**3,
        ),
        (
            "Pinned, with GAₛ = 2 Pe",
            column(L, "pinned", pinned, UNIT_COMPRESSION, E=EI, G=2 * EULER, shear_area=1),
            "Engesser: Pe/1.5",
            EULER / 1.5,
        ),
        (
            "Square portal on pins, each column",
            portal([*UNIT_COMPRESSION, on_node("C", fy=-1)], L, L, "pinned", E=EI),
            "kL tan kL = 6",
            1.3495528**2 * EI / L**2,
        ),
    ):
        yield Check(problem, source, expected, response(model, buckling={})["buckling"]["factors"][0])


def vibration() -> Iterator[Check]:
    """Periods, 2π (L/β)² √(m/EI) for beams."""
    section = {"E": EI, "A": 1e4, "density": MASS / 1e4}
    for name, start, end, roots in (
        ("Simple span", "pinned", "roller", (pi, 2 * pi, 3 * pi)),
        ("Cantilever", "fixed", None, (1.875104, 4.694091, 7.854757)),
    ):
        modal = solve(span(L, start, end, **section), modal={"modes": 3}).to_dict()["modal"]
        for mode, (root, period) in enumerate(zip(roots, modal["periods"], strict=True), 1):
            yield Check(
                f"{name}, mode {mode}", f"β = {root:.6f}", 2 * pi * (L / root) ** 2 * sqrt(MASS / EI), period
            )
    yield Check(
        "Cantilever, mass participation of mode 1",
        "from the exact shape",
        0.613076,
        modal["mass_participation"]["y"][0],
    )
    model = towers.regular(5, 1)["model"]
    model["sections"] = {"column": {"E": EI, "I": 1}, "girder": {"rigid": True}}
    model["nodes"] = [node | {"mass": 1} for node in model["nodes"]]
    expected = pi / (sqrt(12 * EI / towers.STOREY**3) * sin(pi / 22))
    period = solve(model, modal={"modes": 1}).to_dict()["modal"]["periods"][0]
    yield Check("Five-storey shear building, mode 1", "π / (√(k/m) sin(π/22))", expected, period, 1e-9)


def moving_and_lateral_loads() -> Iterator[Check]:
    """Continuous beams of equal spans, and a base shear."""
    model = beam([L] * 3, [uniform(name, -W) for name in ("AB", "BC", "CD")]) | {
        "cases": {"default": {"patterned": True}}
    }
    moment = solve(model).envelope()["members"]["AB"]["moment"]
    yield Check(
        "Three spans, patterned: sagging", "0.10125 wL²", 0.10125 * W * L**2, moment["max"]["value"], 1e-12
    )
    yield Check(
        "Three spans, patterned: hogging", "−7wL²/60", -7 * W * L**2 / 60, moment["min"]["value"], 1e-12
    )
    line = {"path": ["AB", "BC"], "member": "AB", "at": L, "component": "moment"}
    lowest = solve(beam([L, L]), influence_lines={"line": line}).to_dict()["influence_lines"]["line"]["min"][
        "value"
    ]
    yield Check(
        "Two spans: peak of the support moment's influence line", "−L/6√3", -L / (6 * sqrt(3)), lowest, 1e-12
    )
    model = towers.regular(3, 1)["model"] | {
        "loads": [{"type": "equivalent_lateral", "base_shear": 1, "exponent": 2}]
    }
    model["nodes"] = [node | {"mass": 1} for node in model["nodes"]]
    yield Check(
        "Three equal floors, k = 2: the top one's share",
        "9/14",
        9 / 14,
        response(model)["storeys"][-1]["shear"],
        1e-12,
    )


def independent_solvers() -> Iterator[Check]:
    """The irregular frame has haunches, hinges, shear deformation, springs, rigid ends, temperature loads and
    settlement. Its reference, `tests/support/reference.py`, divides each member into about 100 ordinary
    finite elements, and so has a discretization error of its own."""
    tower = towers.regular(10, 3)
    theirs, ours = peers.pynite(tower)[0, 2], solve(tower["model"]).end_forces()[0, 2]
    yield Check("10 × 3 tower: a base moment", "Pynite", theirs, ours, 1e-9)
    model = irregular_frame(9)
    reference, result = Reference(model, pieces=100), solve(model, buckling={}, modal={})
    factor, found = reference.critical_factors("all", 1)[0], result.to_dict()
    theirs, ours = reference.solve("all")[0][:, END_MOMENTS], result.end_forces("all")[:, END_MOMENTS]
    yield Check("Irregular frame: largest end moment", "finite elements", abs(theirs).max(), abs(ours).max())
    yield Check(
        "Its critical factor",
        "finite elements",
        factor,
        found["combinations"]["all"]["buckling"]["factors"][0],
    )
    yield Check("Its first period", "finite elements", reference.periods(1)[0], found["modal"]["periods"][0])
    model["combinations"] = {
        "all": {case: weight * factor / 4 for case, weight in model["combinations"]["all"].items()}
    }
    theirs, ours = (
        reference.solve("all", True)[0][:, END_MOMENTS],
        solve(model, second_order=True).end_forces("all")[:, END_MOMENTS],
    )
    problem = "Its largest second-order end moment, at ¼ of the critical load"
    yield Check(problem, "finite elements", abs(theirs).max(), abs(ours).max())


def whole_buildings() -> Iterator[Check]:
    """The irregular building has skew grids, leaning columns, rolled sections, releases and springs. The
    walls are given as one panel a storey, and their fine mesh has 12 × 12 panels a storey. The continuum is
    an independent plane-stress model of 0.1 m squares, in which a coupling beam's end section can warp."""
    model = buildings.irregular_building(0) | {"combinations": {"both": {"dead": 1.3, "wind": 1.5}}}
    theirs = max(abs(each.f("both")[[4, 5, 10, 11]]).max() for each in in_pynite(model).members.values())
    ours = abs(buildings.solve(model).end_forces("both")[:, [4, 5, 10, 11]]).max()
    yield Check("Irregular building: largest end moment", "Pynite", theirs, ours, 1e-6)
    rigidity = shells.E * 0.25**3 / (12 * (1 - shells.POISSON**2))
    for feet, name, coefficient in (("pinned", "Simply supported", 0.00406), ("fixed", "Clamped", 0.00126)):
        sag = -buildings.response(shells.slab(feet))["nodes"]["M"]["uz"]
        source = f"Timoshenko, {coefficient} qa⁴/D"
        yield Check(f"{name} square slab: deflection", source, coefficient * 10 * 6**4 / rigidity, sag, 3e-2)
    for name, sizes, bound in (("A wall", (3, 3, 0), 3e-2), ("Two coupled walls", (3, 3, 2), 5e-2)):
        ours, problem = shells.top_sway(shells.walls(*sizes)), f"{name} of three storeys: top sway"
        yield Check(problem, "fine mesh", shells.top_sway(shells.walls(*sizes, across=12, up=12)), ours, 3e-2)
        yield Check(problem, "continuum", shells.sway_of_a_continuum(*sizes), ours, bound)


SECTIONS = (
    published_problems,
    worked_problems,
    members,
    second_order,
    buckling,
    vibration,
    moving_and_lateral_loads,
    independent_solvers,
    whole_buildings,
)


def page() -> str:
    """The page as Markdown. Each section's heading is its function's name, and its text the docstring."""
    lines = [INTRODUCTION]
    for section in SECTIONS:
        about = "\n".join(line.strip() for line in str(section.__doc__).splitlines())
        lines += [f"\n## {section.__name__.replace('_', ' ').capitalize()}\n\n{about}\n"]
        lines += [
            "| Problem | Source | Reference | Sidesway | Difference | Bound |",
            "|---|---|---|---|---|---|",
        ]
        for check in section():
            if not check.difference <= check.bound:
                raise SystemExit(f"{check.problem}: {check.ours} against {check.reference}.")
            difference = f"{check.difference:.0e}" if check.difference > 1e-12 else "< 1e-12"
            figures = (
                f"{check.reference:.{DIGITS}g} | {check.ours:.{DIGITS}g} | {difference} | {check.bound:.0e}"
            )
            lines.append(f"| {check.problem} | {check.source} | {figures} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
