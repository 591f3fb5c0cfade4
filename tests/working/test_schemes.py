"""The working drawn on the frame."""

import re
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from benchmarks.towers import regular
from service.formats.exports.tables.blocks import Figure, OutputTable
from service.formats.exports.tables.excerpt import Excerpt
from service.formats.exports.working import working_blocks
from tests.exports.reading import KN_M, SVG, Diagram, example, refusal, solved, working_text
from tests.support.frames import beam, member, model_of, node, on_node, portal, uniform
from tests.working.printed import sections
from tests.working.test_ticking import GUIDED, HAUNCHED

# A node in mid-span can move up and down, so girders have M″ too.
SPLIT = model_of(
    [node("A", 0, 0, "fixed"), node("B", 0, 4), node("C", 3, 4), node("D", 8, 4), node("E", 8, 0, "pinned")],
    [member(name) for name in ("AB", "BC", "CD", "ED")],
    [on_node("C", fy=-30), on_node("B", fx=5)],
)


def drawn(source):
    return [block for section in working_blocks(Excerpt(source), drawn=True) for block in section.blocks]


def figures_of(diagram, stage, cycle):
    wanted = f"{SVG}g/{SVG}text[@data-stage='{stage}'][@data-cycle='{cycle}']"
    return {text.text for text in diagram.root.findall(wanted)}


def overlapping(svg):
    """Pairs of texts that collide. Each is held to its `textLength`, so this holds in any font."""
    boxes = []
    for text in ElementTree.fromstring(svg).findall(f"{SVG}g/{SVG}text"):
        x, size, width = (float(text.get(key)) for key in ("x", "font-size", "textLength"))
        x, y = x + width / 2 * (text.get("text-anchor") == "start"), float(text.get("y")) - 0.35 * size
        half = (0.4 * size, width / 2) if text.get("transform") else (width / 2, 0.4 * size)
        boxes.append((x, y, *half, text.text))
    return [
        (a[4], b[4])
        for a, b in combinations(boxes, 2)
        if abs(a[0] - b[0]) < a[2] + b[2] and abs(a[1] - b[1]) < a[3] + b[3]
    ]


@pytest.mark.parametrize(
    ("method", "title", "stage"),
    [("kani", "Contributions", "iteration"), ("cross", "Distribution with", "held")],
)
def test_each_cycle_has_the_figures_of_the_table(method, title, stage):
    source = solved(HAUNCHED, method=method, cycles=3)
    by_cycle, cycle = {}, 0
    for label, cells in sections(working_text(source))[1].table(title).labelled():
        if label in ("F", "end moment"):
            break
        cycle = int(found[1]) if (found := re.match(r"(?:cycle )?(\d)", label)) else cycle
        by_cycle.setdefault(cycle, set()).update(filter(None, cells.values()))
    diagram = Diagram(source, kind="scheme")
    assert [figures_of(diagram, stage, cycle) for cycle in (1, 2)] == [by_cycle[1], by_cycle[2]]
    assert by_cycle[3] <= figures_of(diagram, stage, 3)
    final = source.result.end_forces("default")[:, 2::3].ravel()
    sums = [float(figure) for figure in figures_of(diagram, "sum", 3)]
    assert all(pytest.approx(moment, abs=0.006) in sums for moment in final)


@pytest.mark.parametrize("model", [HAUNCHED, SPLIT, GUIDED, portal([uniform("BC", -1e7)])], ids=range(4))
@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "kani"},
        {"method": "kani", "start_with": "sway"},
        {"method": "cross"},
        {"method": "cross", "sway_stages": "kani"},
    ],
    ids=str,
)
def test_no_figure_touches_another(model, analysis):
    source = solved(model, cycles=4, **analysis)
    for svg in (Diagram(source, kind="scheme").svg, *(b.svg for b in drawn(source) if isinstance(b, Figure))):
        assert overlapping(svg) == []


@pytest.mark.parametrize("source", [lambda: example("office"), lambda: solved(regular(3, 9), method="kani")])
def test_a_large_frame_goes_in_parts_that_fit_a_page(source):
    blocks = drawn(source())
    roots = [ElementTree.fromstring(block.svg) for block in blocks if isinstance(block, Figure)]
    for root in roots:  # A4 within its margins, upright or sideways, at 96 pixels to the inch
        assert float(root.get("height")) <= {"668": 994, "996": 665}[root.get("width")]
    assert max(len(block.columns) for block in blocks if isinstance(block, OutputTable)) <= 12
    names = {text.text for root in roots for text in root.iter(f"{SVG}text")}
    assert set(source().job.frame.nodes.ids) <= names


def two_storeys(bays=2, **analysis):
    """A frame on a stepped base, with K in place of sections, under gravity and wind."""
    feet, lower, upper = "ABCDEF"[: bays + 1], "GHIJKL"[: bays + 1], "MNOPQR"[: bays + 1]
    nodes = [node(name, 5 * k, -1.5 * (k % 2), "fixed") for k, name in enumerate(feet)]
    nodes += [node(name, 5 * k, y) for y, floor in ((4, lower), (7, upper)) for k, name in enumerate(floor)]
    girders = [a + b for floor in (lower, upper) for a, b in pairwise(floor)]
    names = [a + b for a, b in zip(feet + lower, lower + upper, strict=True)] + girders
    members = [{"id": name, "start": name[0], "end": name[1], "K": 1 + k % 3} for k, name in enumerate(names)]
    loads = [uniform(name, -3) for name in girders] + [on_node("G", fx=4), on_node("M", fx=2)]
    return solved(model_of(nodes, members, loads, units=KN_M), **analysis)


@pytest.mark.parametrize(
    ("method", "bays", "pages"),
    [("cross", 2, ["upright"] * 4), ("kani", 2, ["upright"] * 2), ("kani", 4, ["sideways"] * 2)],
)
def test_a_frame_of_two_storeys_stays_whole(method, bays, pages):
    figures = [block for block in drawn(two_storeys(bays, method=method)) if isinstance(block, Figure)]
    assert [figure.page for figure in figures] == pages


def test_each_list_is_headed_and_stands_at_its_own_joint():
    source = two_storeys(method="cross")
    held = next(block for block in drawn(source) if isinstance(block, Figure))
    texts = ElementTree.fromstring(held.svg).findall(f"{SVG}g/{SVG}text")
    down = {text.text: float(text.get("y")) for text in texts}
    assert {end for name in source.job.frame.members.ids for end in (name, name[::-1])} <= set(down)
    order = ["M", "MG", "GM", "G", "GA", "AG", "A"]
    down["M"] = min(float(text.get("y")) for text in texts if text.text == "M")  # M also labels the sums
    assert sorted(order, key=down.get) == order
    assert down["GM"] - down["MG"] > 0.4 * (down["G"] - down["M"])
    assert down["A"] == down["B"]  # a stepped base takes no more room than a level one


def test_storeys_can_be_chosen():
    labels = Diagram(example("office"), kind="scheme", storeys="2", case="wind").labels
    assert {label[:2] for label in labels if label.startswith("N")} == {"N1", "N2"}


def test_other_frames_and_methods_keep_the_tables():
    for source in (
        solved(example("gable").document["model"], method="kani"),
        solved(portal(), method="force"),
    ):
        assert refusal(source, "diagram.svg", kind="scheme").code == "not_available"
        assert "scheme" not in Diagram(source).about["kinds"]
    assert not [
        b for b in drawn(solved(example("gable").document["model"], method="kani")) if isinstance(b, Figure)
    ]


def test_the_force_method_sketches_its_diagrams():
    """A propped cantilever: the unit prop gives L at the wall, and the load wL²/2."""
    model = beam([6], [uniform("AB", -10)], start="fixed")
    source = solved(model, method="force", redundants=[{"node": "B", "component": "fy"}])
    unit, primary = (re.findall(r">([^<]+)</text>", b.svg) for b in drawn(source) if isinstance(b, Figure))
    assert {"X1 = 1", "6"} <= set(unit)
    assert "180" in primary
