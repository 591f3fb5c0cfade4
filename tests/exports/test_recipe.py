"""The recipe for a new writer in docs/architecture.md is true: it takes one module and one line."""

import json
import os
import shutil
import subprocess
import sys

from tests.exports.reading import ROOT
from tests.support.frames import span, uniform
from tests.support.stack import Stack

MODULE = '''
def render(source, case=None):
    """Return the vertical reactions of one case."""
    (response,) = source.responses(case)
    return " ".join(f"{value:g}" for value in source.view.reactions(response)[:, 1]).encode()
'''
LINE = '    "reactions.toy": Export("toy", "text/x-toy", options.CasesSchema, "the vertical reactions"),\n'
# Each support of a simple span takes w L / 2: 20 under the dead load, and 6 under the live load.
JOB = {
    "model": span(4, "pinned", "roller", [uniform("AB", -10, case="dead"), uniform("AB", -3, case="live")])
}


def test_a_new_writer_reaches_the_route_its_description_and_the_command_line(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "service", tmp_path / "code" / "service")
    exports = tmp_path / "code" / "service" / "formats" / "exports"
    (exports / "toy.py").write_text(MODULE)
    listing = (exports / "__init__.py").read_text(encoding="utf-8")
    assert listing.endswith("\n}\n")
    (exports / "__init__.py").write_text(listing.removesuffix("}\n") + LINE + "}\n", encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path / "code"), str(ROOT)]))

    (tmp_path / "job.json").write_text(json.dumps(JOB))
    words = ["solve", "job.json", "--case", "live", "-o", "out.toy"]
    subprocess.run([sys.executable, "-m", "service", *words], cwd=tmp_path, check=True)
    assert (tmp_path / "out.toy").read_text() == "6 6"

    (tmp_path / "stack").mkdir()
    with Stack(tmp_path / "stack", workers=1) as stack:
        answer = stack.http.get(f"/v1/jobs/{stack.solved(JOB)}/reactions.toy", params={"case": "dead"})
        described = stack.http.get("/openapi.json").json()["paths"]["/v1/jobs/{job_id}/reactions.toy"]["get"]
    assert answer.text == "20 20"
    assert answer.headers["Content-Type"].startswith("text/x-toy")
    assert described["summary"] == "Get the vertical reactions"
    assert "text/x-toy" in described["responses"]["200"]["content"]
    assert "case" in [parameter["name"] for parameter in described["parameters"]]
