"""Every printed figure follows from earlier ones by the printed formula, and the last ones are the answer."""

import re
import string
from collections import defaultdict

import pytest

from benchmarks.towers import regular
from solver.model.dofs import EVERY_MZ
from tests.exports.reading import solved, working_text
from tests.support.frames import (
    beam,
    irregular_frame,
    member,
    model_of,
    node,
    on_node,
    point,
    portal,
    uniform,
)
from tests.working import checker
from tests.working.printed import agrees, number, sections

HAUNCH = {"length": 1.5, "depth_ratio": 1.8}
# Two storeys that sway, with haunches, a short column on a pin, an overhang and most kinds of load.
HAUNCHED = model_of(
    [
        *(node("A", 0, 0, "fixed"), node("B", 0, 5), node("C", 7, 5), node("D", 7, 1, "pinned")),
        *(node("E", 0, 8.5), node("F", 7, 8.5), node("G", 9, 5)),
    ],
    [
        member("AB", I=3, haunches={"end": HAUNCH}),
        member("BC", I=4, haunches={"start": HAUNCH, "end": HAUNCH}),
        *(member("DC", I=2), member("BE"), member("FC", I=1.5), member("EF", I=4), member("CG")),
    ],
    [
        *(uniform("BC", -18), uniform("CG", -18), uniform("DC", 0, wx=4), point("EF", 2, fy=-40, mz=9)),
        *(uniform("EF", [-3, -9]), uniform("EF", [-8, -2], **{"from": 1, "to": 4}), on_node("G", fy=-6)),
        *(on_node("E", fx=12, mz=5, case="wind"), on_node("B", fx=20, case="wind")),
        {"type": "settlement", "node": "A", "uy": -20, "case": "settled"},
    ],
)
# A tie that is too short, and fixed-end moments as an old calculation gives them.
TIED = portal([{"type": "strain", "member": "AC", "elongation": -3}, uniform("AC", -2)])
TIED["members"].append({"id": "AC", "start": "A", "end": "C", "E": 1, "A": 5, "truss": True})
TIED["loads"].append({"type": "fixed_end_moments", "member": "BC", "start": 14, "end": -9, "case": "given"})
GUIDED = beam([5, 4, 6], [uniform("AB", -7), uniform("CD", -3), on_node("A", mz=4)], "pinned", "guided")
FRAMES = {"haunched": HAUNCHED, "tied": TIED, "guided": GUIDED}

METHODS = ["kani", "cross", "takabeya", "slope_deflection", "force"]


def lettered(model):
    """The same model with a letter for each node, and members named by their nodes."""
    letters = dict(zip((own["id"] for own in model["nodes"]), string.ascii_uppercase, strict=False))
    names = {own["id"]: letters[own["start"]] + letters[own["end"]] for own in model["members"]}
    for own in model["nodes"]:
        own["id"] = letters[own["id"]]
    for own in model["members"]:
        own.update(zip(("start", "end"), names[own["id"]], strict=True), id=names[own["id"]])
    for load in model["loads"]:
        load |= {
            key: table[load[key]] for key, table in (("node", letters), ("member", names)) if key in load
        }
    return model


def tick(model, method, text=None, **analysis):
    source = solved(model, method=method, **analysis)
    text = text or working_text(source)
    set_up, *cases = sections(text)
    ticked = list(getattr(checker, method)(set_up, cases))
    assert len(ticked) == len(source.job.loads.cases)
    for case, section, moments in zip(source.job.loads.cases, cases, ticked, strict=True):
        fixed = checker.size(checker.summed_terms(section.table("Fixed-end")))  # it sets the printed digits
        answer = source.result.end_forces(case)[:, EVERY_MZ]
        for name, pair in zip(source.job.frame.members.ids, answer, strict=True):
            for end, value in zip((name, name[::-1]), pair, strict=True):
                agrees(f"{moments.get(end, 0):.9e}", value, scale=max(abs(answer).max(), fixed, 1e-6))
    return text


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sense", ["clockwise", "counterclockwise"])
@pytest.mark.parametrize("frame", FRAMES)
def test_frames(frame, sense, method):
    text = tick(FRAMES[frame] | {"positive_moments": sense}, method)
    assert not re.search(r"\de-(1[2-9]|[2-9]\d)|nan|-0\.0+\b|\b0 = 0", text)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_frames_with_every_feature(seed, method):
    model = lettered(irregular_frame(seed, most_storeys=2))
    tick(model | {"positive_moments": ["clockwise", "counterclockwise"][seed % 2]}, method)


@pytest.mark.parametrize(
    ("method", "analysis"),
    [
        ("cross", {"order": "in_order"}),
        ("cross", {"order": "largest_first"}),
        ("cross", {"sway_stages": "kani"}),
        ("cross", {"joint_order": ["F", "C"], "cycles": 3}),
        ("kani", {"joint_order": ["F", "E", "C"], "start_with": "sway", "cycles": 3}),
        ("takabeya", {"joint_order": ["F", "E", "C"], "start_with": "sway", "cycles": 3}),
        *((method, {"modified_stiffness": False}) for method in METHODS[:4]),
    ],
    ids=str,
)
def test_options(method, analysis):
    tick(HAUNCHED, method, **analysis)


def test_a_tie_that_stretches_has_its_own_gap_for_lack_of_fit():
    text = tick(TIED, "force", axial="elastic")
    assert "δ0 lack of fit" in text
    assert "temperature" not in text


@pytest.mark.parametrize("method", METHODS)
def test_the_checker_finds_a_slip(method):
    """Otherwise the tests above would prove nothing."""
    text = tick(HAUNCHED, method)
    large = list(re.finditer(r"(?m)(?<=  )-?[2-8]\d\.\d+(?=  |$)", text))
    for found in large[:: len(large) // 12]:
        slipped = found[0].replace(found[0].lstrip("-")[0], "9", 1)
        with pytest.raises(AssertionError):
            tick(HAUNCHED, method, text[: found.start()] + slipped + text[found.end() :])


@pytest.mark.parametrize("method", ["kani", "cross"])
@pytest.mark.parametrize("sense", ["clockwise", "counterclockwise"])
def test_the_closing_line_of_equilibrium(method, sense):
    model = portal([uniform("BC", -10), uniform("AB", 0, wx=3), on_node("B", fx=8, mz=5)], feet="pinned")
    text = " ".join(working_text(solved(model | {"positive_moments": sense}, method=method)).split())
    joint = re.search(r"At joint B, ΣM = (\S+) ([−+] \S+) = (\S+), and (\S+) is applied", text).groups()
    near, far, total, applied = (float(part.replace("−", "-").replace(" ", "")) for part in joint)
    assert [near + far, total, applied] == pytest.approx([5, 5, 5], abs=2e-3)
    storey = re.search(r"Σ M/h = (\S+), and H = (\S+)\.", text).groups()
    assert list(map(float, storey)) == pytest.approx([8 + 3 * 4 / 2] * 2, abs=2e-3)
    assert "end (top)" in text


def test_kani_prints_the_factors_of_a_column_on_a_pin():
    table = sections(tick(HAUNCHED, "kani"))[0].table("Displacement factors")
    row = next(row for row in table.rows if row["members"] == "DC")
    assert [number(row[key]) for key in ("h", "K", "h'", "m")] == [4, 0.75 * 2 / 4, 6, 0.75]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_factor_method(sign):
    model = {key: HAUNCHED[key][:6] for key in ("nodes", "members")} | {"loads": HAUNCHED["loads"][7:9]}
    model["loads"] = [load | {"mz": 0} for load in model["loads"]]
    model["positive_moments"] = "counterclockwise" if sign > 0 else "clockwise"
    set_up, case = sections(working_text(solved(model, method="factor")))
    runs = {row["member"]: row for row in set_up.table("Columns and girders").rows}
    columns = [name for name, row in runs.items() if row["is a"] == "column"]
    K = {name: number(cells["stiffness K"]) for name, cells in set_up.table("Stiffnesses").labelled()}
    joints = dict(set_up.table("Joint factors").labelled())
    for joint, cells in joints.items():
        sums = [
            sum(K[name] for name in runs if joint in name and (name in columns) == kind)
            for kind in (True, False)
        ]
        agrees(cells["ΣK columns"], sums[0])
        agrees(cells["ΣK girders"], sums[1])
        agrees(cells["girder factor g"], sums[0] / sum(sums))
        agrees(cells["column factor c"], 1, -number(cells["girder factor g"]))
    factors = {}
    for name, cells in set_up.table("Moment factors").labelled():
        ratio = number(cells["tallest / h"].replace("–", "1"))
        for end, near, far in ((name, "start", "end"), (name[::-1], "end", "start")):
            if end[0] in joints:
                assert (
                    cells[near] == joints[end[0]]["column factor c" if name in columns else "girder factor g"]
                )
            agrees(
                cells[near + "'"],
                K[name] * ratio * (number(cells[near]) + number(cells[far]) / 2),
                scale=K[name],
            )
            factors[end] = number(cells[near + "'"])
    moments = {}
    for title in ("Columns", "Girders"):
        for name, cells in case.table(title).labelled():
            moments |= {name: cells["start"], name[::-1]: cells["end"]}
    for storey, cells in case.table("Storey constants").labelled():
        own = [name for name in columns if runs[name]["storey"] == storey]
        agrees(
            cells["Σ factors/h"], *((factors[n] + factors[n[::-1]]) / number(runs[n]["h or L"]) for n in own)
        )
        agrees(
            cells["storey constant"], sign * number(cells["storey shear V"]) / number(cells["Σ factors/h"])
        )
        for end in (*own, *(name[::-1] for name in own)):
            agrees(moments[end], number(cells["storey constant"]) * factors[end], scale=50)
    for joint, cells in case.table("Joint constants").labelled():
        girders = [end for end in factors if end[0] == joint and not {end, end[::-1]} & set(columns)]
        agrees(
            cells["ΣM columns"],
            *(number(moments[end]) for end in factors if end[0] == joint and end not in girders),
        )
        agrees(cells["Σ girders' factors"], *(factors[end] for end in girders))
        agrees(cells["joint constant"], -number(cells["ΣM columns"]) / number(cells["Σ girders' factors"]))
        for end in girders:
            agrees(moments[end], number(cells["joint constant"]) * factors[end])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["portal", "bowman", "cantilever"])
def test_the_other_approximate_methods(method, sign):
    model = lettered(regular(3, 3)["model"])
    model["loads"] = [load for load in model["loads"] if load["type"] == "node"]
    model["positive_moments"] = "counterclockwise" if sign > 0 else "clockwise"
    set_up, case = sections(working_text(solved(model, method=method)))
    runs = {row["member"]: row for row in set_up.table("Columns and girders").rows}
    length = {name: number(row["h or L"]) for name, row in runs.items()}
    of = defaultdict(dict)  # the figures of each storey, column and girder
    for table in case.tables[:-1]:
        for name, cells in table.labelled():
            of[name] |= cells
    moments = {end: of[name][side] for name in runs for end, side in ((name, "start"), (name[::-1], "end"))}
    for joint in {name[1] for name in runs}:
        agrees("0", *(number(cell) for end, cell in moments.items() if end[0] == joint))
    above = overturning = 0.0
    for storey in "321":
        columns = [name for name, row in runs.items() if (row["storey"], row["is a"]) == (storey, "column")]
        own, h = checker.figures(of[storey]), length[columns[0]]
        agrees(of[storey]["storey shear V"], own["floor load"], above)
        above = own["storey shear V"]
        agrees(str(above), *(number(of[name]["shear"]) for name in columns))
        for name in columns:
            given, alpha = checker.figures(of[name]), own["equal part α"]
            foot = given.get("inflection height / h", 0.5)
            agrees(moments[name], sign * given["shear"] * foot * h)
            agrees(moments[name[::-1]], sign * given["shear"] * (1 - foot) * h)
            if method == "cantilever":
                assert ("is −Σ floor load" in case.words) == (sign > 0)
                agrees(of[storey]["overturning moment"], -sign * (overturning + above * h / 2))
                stress = sign * own["overturning moment"] * given["distance d"] / own["Σ A d²"]
                agrees(of[name]["tension"], stress * given["area A"])
            else:
                width = given["tributary width"] / sum(
                    number(of[other]["tributary width"]) for other in columns
                )
                agrees(of[name]["share of V"], alpha / len(columns), (1 - alpha) * width)
                agrees(of[name]["shear"], given["share of V"] * above)
        overturning += above * h
