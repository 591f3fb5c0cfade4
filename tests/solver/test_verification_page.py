"""The verification page passes its own bounds, and lists the problems that the command solves."""

from pathlib import Path

from benchmarks import verification


def test_page_is_current():
    def problems(page):
        return [line.split("|")[1:3] for line in page.splitlines() if line.startswith("|")]

    written = (Path(__file__).parents[2] / "docs" / "verification.md").read_text(encoding="utf-8")
    assert problems(verification.page()) == problems(written)
