"""The recipe for a new method in docs/architecture.md, followed on a copy of the source."""

import shutil
import subprocess
import sys

from tests.support.jobs import ROOT

TOY = """
from solver.methods.stiffness import solve_as


def solve(problem, log):
    for case in problem.loads.cases:
        log.write(case, "guessing", 0, lambda: {"guesses": {"first": 1.0}}, guess_count=7)
    return solve_as(problem, "rigid")
"""
COMMANDS = """
from service.cli.main import main

for output in (["--summary"], ["--tables", "--working"], ["-o", "report.html"]):
    assert main(["solve", "job.json", "--method", "toy", *output]) == 0
"""


def add_after(file, anchor, text):
    source = file.read_text(encoding="utf-8")
    assert source.count(anchor) == 1
    file.write_text(source.replace(anchor, anchor + text), encoding="utf-8")


def test_a_method_without_a_layout_prints_its_summary_tables_and_report(tmp_path):
    for package in ("solver", "workers", "service"):
        shutil.copytree(ROOT / package, tmp_path / package)
    shutil.copy(ROOT / "examples" / "portal.json", tmp_path / "job.json")
    methods = tmp_path / "solver" / "methods"
    (methods / "toy.py").write_text(TOY, encoding="utf-8")
    add_after(methods / "__init__.py", "import Solution\n", "from solver.methods import toy\n")
    add_after(methods / "__init__.py", "\nMETHODS = {", '"toy": Method("Toy method", toy.solve),')
    add_after(tmp_path / "solver" / "model" / "job.py", "\nEXACT_METHODS = (", '"toy", ')

    command = [sys.executable, "-X", "utf8", "-c", COMMANDS]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=120)

    assert done.returncode == 0, done.stderr
    summary, tables = done.stdout.split("Method:        Toy method")
    assert summary.startswith("Toy method\n")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for output in (summary, tables, report):
        assert "Greatest negative moment" in output
    for output in (tables, report):
        assert "Toy method: case " in output
        assert "guess count 7" in output
        assert "Reactions" in output
        assert "summary log" not in output
