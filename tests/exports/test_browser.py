"""In headless Chromium: labels, tables and pages as they are really laid out."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import shapely
from PIL import Image

from service.formats.exports.diagram import kinds
from service.formats.exports.drawing.canvas import INK
from tests.exports.jobs import source_of
from tests.exports.reading import Diagram, chromium, example, solved, text_of
from tests.exports.space_jobs import with_earthquake, with_walls
from tests.support.frames import irregular_frame, on_node, portal, uniform
from tests.working.test_schemes import two_storeys

BOXES = """() => [...document.querySelectorAll("svg")].map((svg) => {
  const sheet = svg.getBoundingClientRect();
  return [...svg.querySelectorAll("text")].map((text) => {
    const box = text.getBoundingClientRect();
    return [box.left - sheet.left, box.top - sheet.top, box.right - sheet.left, box.bottom - sheet.top];
  });
})"""

# What a reader may have in place of the font that is asked for. DejaVu Sans and Verdana are the widest
# common ones, and a monospaced font is wider still in its points and narrow letters.
FONTS = {"as asked": "", "wide": "'DejaVu Sans', Verdana, monospace", "monospaced": "monospace"}


def in_each_font(page):
    for name, family in FONTS.items():
        if family:
            page.add_style_tag(content=f"* {{ font-family: {family} !important; }}")
        yield name


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def test_labels_touch_neither_each_other_nor_the_frame(browser):
    wordy = portal([uniform("BC", -5, case="بار مرده " * 12)])
    for member, name in zip(
        wordy["members"], ["WWWWWWWWWWWWWWWWWWWW", "BC", "柱柱柱柱柱柱柱柱"], strict=True
    ):
        member["id"] = name
    sources = [
        *map(example, ("beam", "gable", "office", "tower", "stability")),
        *map(source_of, ("truss", "braced", "lifting", "crane")),
        solved(irregular_frame(1)),
        solved(wordy),
    ]
    diagrams = {
        (source.title, index, kind): Diagram(source, kind=kind)
        for index, source in enumerate(sources)
        for kind in kinds(source)
    }
    page = browser.new_page()
    page.set_content("".join(diagram.svg for diagram in diagrams.values()))
    measured = [
        ((font, *where), diagram, corners)
        for font in in_each_font(page)
        for (where, diagram), corners in zip(diagrams.items(), page.evaluate(BOXES), strict=True)
    ]
    for where, diagram, corners in measured:
        # A text's box has a pixel or so of blank above and below its letters.
        boxes = shapely.buffer(shapely.box(*np.transpose(corners)), -1)
        first, second = shapely.STRtree(boxes).query(boxes, "intersects")
        assert first.tolist() == second.tolist() == list(range(len(corners))), where
        members = shapely.MultiLineString(diagram.lines(stroke=INK, stroke_width="1.8"))
        assert not shapely.intersects(boxes, members).any(), where
        sheet = shapely.box(0, 0, float(diagram.root.get("width")), float(diagram.root.get("height")))
        assert shapely.within(boxes, sheet).all(), where


def test_the_report_fits_across_an_a4_page(browser):
    page = browser.new_page(viewport={"width": round((210 - 32) / 25.4 * 96), "height": 900})
    page.emulate_media(media="print")
    wordy = portal([uniform("BC", -5)])
    wordy["members"][0]["id"] = "W" * 60
    wordy["nodes"][0]["id"] = wordy["members"][0]["start"] = "Foot"
    for source in (
        solved(wordy, method="kani"),
        solved(example("office").document, method="takabeya"),
        solved(example("gable").document, method="cross"),
        example("patterns"),
        example("stability"),
        source_of("design"),
    ):
        page.set_content(
            text_of(
                source, "report.html", chapters="all" if source.job.options.method != "stiffness" else None
            )
        )
        for font in in_each_font(page):
            edges = page.eval_on_selector_all(
                "table", "all => all.map((one) => one.getBoundingClientRect().right)"
            )
            edges.append(page.evaluate("document.documentElement.scrollWidth"))
            assert max(edges) <= page.viewport_size["width"], (source.title, font)


def filled(pdf, folder):
    """How far down each page is printed, as a share of the height between its margins of 16 and 18 mm."""
    folder.mkdir()
    poppler("pdftoppm", pdf, "-gray", "-r", "25.4", "-", folder / "page")
    pages = [np.array(Image.open(path))[16:-18] for path in sorted(folder.iterdir())]  # a pixel is 1 mm
    return [np.flatnonzero((page < 250).any(axis=1)).max() / len(page) for page in pages]


def poppler(tool, pdf, *arguments):
    if shutil.which(tool) is None:
        pytest.skip(f"There is no {tool} on PATH.")
    return subprocess.run([tool, *arguments], input=pdf, check=True, capture_output=True).stdout.decode()


def pages_of(pdf):
    return [" ".join(page.split()) for page in poppler("pdftotext", pdf, "-", "-").split("\f")[:-1]]


@pytest.mark.parametrize(("name", "most"), [("portal", 6), ("office", 30)])
def test_the_printed_report_is_short_and_its_pages_are_used(browser, tmp_path, name, most):
    """Only a scheme, which is kept whole, may leave the page before it more than half empty."""
    page = browser.new_page()
    page.set_content(text_of(example(name), "report.html"))
    for font in in_each_font(page):
        pdf = page.pdf(prefer_css_page_size=True)
        pages = pages_of(pdf)
        assert 3 < len(pages) <= most, font
        for share, following in zip(filled(pdf, tmp_path / font), pages[1:], strict=False):
            assert share > 0.5 or following.replace(" ", "").startswith("Contributionsbycycle"), font


def test_the_report_of_ten_storeys_takes_at_most_twenty_pages(browser):
    """Its 24 supports give the longest table of reactions. The walls are not divided, to save time."""
    page = browser.new_page()
    page.set_content(text_of(solved(with_earthquake(with_walls(10, 5, 3, divide=False))), "report.html"))
    pages = pages_of(page.pdf(prefer_css_page_size=True))
    assert len(pages) <= 20
    assert all(words in " ".join(pages[:2]) for words in ("Governing values", "Limits", "Periods and mass"))


def test_cross_is_printed_in_the_order_of_calculation(browser):
    page = browser.new_page()
    page.set_content(text_of(two_storeys(method="cross"), "report.html", chapters="working"))
    printed = "".join(pages_of(page.pdf(prefer_css_page_size=True))).replace(" ", "")
    steps = [
        *("Fixed-end moments F", "every sway held", "Distribution of sway 1", "moments of sway 1 are"),
        *("Distribution of sway 2", "moments of sway 2 are", "Holding forces", "Multipliers", "Final end"),
    ]
    steps = [step.replace(" ", "") for step in steps]
    assert [printed.count(step) for step in steps] == [1] * len(steps)
    assert sorted(steps, key=printed.index) == steps


@pytest.mark.parametrize(("method", "bays"), [("cross", 2), ("cross", 5), ("kani", 4)])
def test_a_scheme_is_printed_at_no_less_than_seven_and_a_half_points(browser, method, bays):
    page = browser.new_page()
    page.set_content(text_of(two_storeys(bays, method=method), "report.html", chapters="working"))
    page.emulate_media(media="print")
    sizes = []
    for way, millimetres in (("upright", 210 - 32), ("sideways", 297 - 32)):
        page.set_viewport_size({"width": int(millimetres / 25.4 * 96), "height": 900})
        sizes += page.eval_on_selector_all(
            f"figure.{way} text",
            """(all) => all.map((text) =>
              0.75 * text.getAttribute("font-size") * text.ownerSVGElement.getScreenCTM().a)""",
        )
    assert len(sizes) == page.locator("figure text").count() > 300
    assert min(sizes) >= 7.5


def test_each_factor_stays_beside_its_case_whichever_way_the_names_read(browser):
    cases = {"مرده": "dead", "SPX": "wind", "زنده": "live"}
    model = portal([on_node("B", fx=3, case=case) for case in cases], E=2e8)
    rule = {
        "envelopes": ["strength"],
        "dead": [1.41],
        "leading": {"wind": 1.3},
        "accompanying": [{"live": 0.5}],
    }
    model |= {"cases": {case: {"kind": kind} for case, kind in cases.items()}}
    page = browser.new_page()
    page.set_content(text_of(solved(model | {"combination_rules": {"rules": [rule]}}), "report.html"))
    words = ["1.41", "مرده", "1.3", "SPX", "0.5", "زنده"]
    for where in ("td", "svg text"):  # a table, and the caption of a diagram
        lefts = page.locator(where, has_text=re.compile(".*".join(words))).first.evaluate(
            """(cell, words) => words.map((word) => {
              const letters = new Range(), text = cell.firstChild;
              const first = text.data.indexOf(word, text.data.indexOf(words[0]));
              letters.setStart(text, first);
              letters.setEnd(text, first + word.length);
              return letters.getBoundingClientRect().left;
            })""",
            words,
        )
        assert lefts == sorted(lefts), where


def test_a_right_to_left_name_reads_from_the_right_in_a_table(browser):
    model = portal([uniform("BC", -5)])
    model["members"][0]["id"] = "ستون C1"
    page = browser.new_page()
    page.set_content(text_of(solved(model), "report.html"))
    first, last = page.locator("td", has_text=re.compile("^ستون C1$")).first.evaluate(
        """(cell) => [0, 6].map((index) => {
          const letter = new Range();
          letter.setStart(cell.firstChild, index);
          letter.setEnd(cell.firstChild, index + 1);
          return letter.getBoundingClientRect().left;
        })"""
    )
    assert first > last
