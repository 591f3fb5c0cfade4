"""The commands of the tutorial and of the hand check work as written, and give what those pages say.

The tests know nothing of the frames. They rely on these conventions of the pages:

- `sh` blocks are commands. They run in order, in one folder.
- `text` blocks are excerpts of what the commands of the same section print.
- `json` blocks are excerpts of a file in examples/ that the page links to.
- In an excerpt, a line of `...` stands for lines that are left out.
- A figure in bold in the prose is taken from a `text` block of the same section.
- A picture in images/tutorial/ is the file of that name that a command writes.
"""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.docs.tutorial import HAND_CHECK, PICTURES, ROOT, TUTORIAL, blocks, run_commands, sections

NUMBER = r"\d+(?:\.\d+)?"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tutorial")


@pytest.fixture(scope="module")
def outputs(folder, stack):
    return run_commands(folder, stack.url)


def is_excerpt(excerpt, whole):
    """Whether the parts of `excerpt` between its `...` lines occur in `whole`, in order, spacing apart."""

    def words(text):
        return f" {' '.join(text.split())} "

    parts = re.split(r"^ *\.\.\.$", excerpt, flags=re.MULTILINE)
    pattern = ".*?".join(rf"(?<= ){re.escape(words(part).strip())}(?= )" for part in parts if part.strip())
    return re.search(pattern, words(whole)) is not None


def test_an_excerpt_must_match_whole_figures_in_order():
    whole = "A  51.50  118.34\nB  2\nE  -51.50"
    assert is_excerpt("A 51.50 118.34\n...\nE -51.50\n", whole)
    for wrong in ("A 51.50 118.3", "E 51.50", "E -51.50\n...\nB 2", "A 51.50 118.34\nE -51.50"):
        assert not is_excerpt(wrong, whole)


def assert_quoted_truly(page, outputs):
    assert blocks(page, "text")
    for section, output in zip(sections(page), outputs, strict=True):
        for excerpt in blocks(section, "text"):
            assert is_excerpt(excerpt, output), f"The page has:\n{excerpt}\nThe commands print:\n{output}"


def test_the_tutorial_quotes_what_its_commands_print(outputs):
    assert_quoted_truly(TUTORIAL, outputs)


def test_the_hand_check_quotes_what_its_commands_print(tmp_path):
    assert_quoted_truly(HAND_CHECK, run_commands(tmp_path, page=HAND_CHECK))
    assert "Comparison with the building" in (tmp_path / "check.html").read_text("utf-8")


def test_the_hand_check_can_be_followed_with_a_calculator():
    figures = re.findall(rf"\*\*(−?{NUMBER})\*\*", HAND_CHECK)
    stiffness, total, factor, unbalanced, contribution = (float(x.replace("−", "-")) for x in figures[:5])
    assert -stiffness / total / 2 == pytest.approx(factor, abs=5e-5)
    assert -stiffness / total / 2 * unbalanced == pytest.approx(contribution, abs=1e-3)


@pytest.mark.parametrize("page", [TUTORIAL, HAND_CHECK], ids=["tutorial", "hand check"])
def test_the_figures_in_the_prose_are_from_the_quoted_output(page):
    in_bold = rf"\*\*−?({NUMBER})\*\*"
    assert re.search(in_bold, page)
    for section in sections(page):
        assert set(re.findall(in_bold, section)) <= set(re.findall(NUMBER, "".join(blocks(section, "text"))))


def test_the_quoted_input_is_in_the_example():
    examples = [(ROOT / name).read_text("utf-8") for name in re.findall(r"\(\.\./(examples/.*?)\)", TUTORIAL)]
    assert blocks(TUTORIAL, "json")
    for excerpt in blocks(TUTORIAL, "json"):
        assert any(is_excerpt(excerpt, example) for example in examples), excerpt


def test_the_pictures_show_the_figures_that_the_commands_draw(outputs, folder):
    def figures(path):
        """Return the numbers in a picture, except the version and the place of a peak, which can tie."""
        text = "\n".join(ElementTree.parse(path).getroot().itertext())
        return set(re.findall(NUMBER, re.sub(rf"Sidesway \d.*| in \S+ at {NUMBER}", "", text)))

    assert PICTURES
    for picture in PICTURES:
        assert (ROOT / "docs" / picture).is_file()
        if picture.startswith("images/tutorial/"):
            assert figures(ROOT / "docs" / picture) == figures(folder / Path(picture).name), (
                f"{picture} is out of date. Run ./run python -m benchmarks.pictures"
            )
