"""A reader that is added as docs/architecture.md says, by one module and one line in READERS, works."""

import json
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from service.cli.main import main
from service.formats.imports import Upload
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.loads import JointForce, LoadCase
from service.formats.imports.building.model import (
    RIGID,
    Fixity,
    SpaceJoint,
    SpaceMaterial,
    SpaceMember,
    SpaceSection,
)
from service.formats.imports.common.draft import Draft
from service.formats.imports.kinds import READERS, Reader
from tests.imports.files import Drawing, Imported, csv, refusal


def read(files, context):
    """Read "BEAM span EI", a simply supported beam."""
    (file,) = files
    span, stiffness = map(float, file.data.split()[1:])
    nodes = [
        {"id": "A", "x": 0, "y": 0, "support": "pinned"},
        {"id": "B", "x": span, "y": 0, "support": "roller"},
    ]
    members = [{"id": "AB", "start": "A", "end": "B", "E": stiffness, "I": 1}]
    return [Draft({"model": {"nodes": nodes, "members": members}}, lambda path: f"{file.name}, line 1")]


def read_model(file, context):
    """Read "MAST height force", a cantilever column with a force along X at its top."""
    height, force = map(float, file.data.split()[1:])
    base = SpaceJoint("base", (0, 0, 0), "line 1", support=Fixity((RIGID,) * 6))
    top, wind = SpaceJoint("top", (0, 0, height), "line 1"), LoadCase("wind", "line 1")
    steel = SpaceMaterial(E=2e8, G=8e7)
    tube = SpaceSection("tube", "line 1", steel, area=0.01, inertias=(1e-4, 1e-4), torsion=2e-4)
    axes = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])  # the local axes 1, 2 and 3
    return BuildingModel(
        file.name,
        units={"force": "kN", "length": "m"},
        context=context,
        joints=[base, top],
        members=[SpaceMember("mast", base, top, tube, axes, "line 1")],
        cases=[wind],
        loads=[JointForce(wind, "line 1", top, (force, 0, 0))],
    )


@pytest.fixture(autouse=True)
def toy_readers(monkeypatch):
    monkeypatch.setitem(sys.modules, "service.formats.imports.beam", SimpleNamespace(read=read))
    monkeypatch.setitem(READERS, "Beam", Reader("beam", "frame", ".beam", r"\ABEAM "))
    monkeypatch.setitem(sys.modules, "service.formats.imports.mast", SimpleNamespace(read_model=read_model))
    monkeypatch.setitem(READERS, "Mast", Reader("mast", "building", ".mast", r"\AMAST "))


@pytest.fixture
def solve(tmp_path, capsys):
    def run(name, text, *flags):
        (tmp_path / name).write_text(text)
        main(["solve", str(tmp_path / name), "--json", *flags])
        return json.loads(capsys.readouterr().out)

    return run


def test_a_new_readers_draft_is_merged_with_tables_and_the_overlay():
    overlay = {"model": {"nodes": [{"id": {"x": 6}, "support": "fixed"}]}}
    found = Imported(Upload("renamed.txt", b"BEAM 6 1000"), csv("member,wy\nAB,-10\n"), job=overlay)
    assert found.supports == {(0, 0): "pinned", (6, 0): "fixed"}
    assert found.model["loads"] == [{"type": "distributed", "member": "AB", "wy": -10}]


def test_a_new_readers_faults_are_refused_like_any_others():
    (error,) = refusal(Upload("a.beam", b"BEAM 6 -1")).errors
    assert error["pointer"] == "/model/members/0/E" and error["detail"].startswith("a.beam, line 1: ")
    assert "does not begin as Beam files do" in refusal(Upload("a.beam", b"6 1000")).detail
    assert "a.mast is a damaged Mast file" in refusal(Upload("a.mast", b"MAST tall")).detail
    assert (
        "one drawing or model at a time" in refusal(Upload("a.beam", b"BEAM 6 1"), Drawing().portal()).detail
    )


def test_the_command_line_solves_a_new_readers_file(solve):
    loads = {"model": {"loads": [{"type": "distributed", "member": "AB", "wy": -10}]}}
    reactions = solve("a.beam", "BEAM 6 1000", "--job", json.dumps(loads))["cases"]["default"]["reactions"]
    assert reactions["A"]["fy"] == pytest.approx(10 * 6 / 2)


def test_a_new_reader_of_buildings_gives_one_frame_or_the_whole(solve):
    mast, tip = Upload("a.mast", b"MAST 4 3"), 3 * 4**3 / (3 * 2e8 * 1e-4)  # P L³ / 3 E I
    assert Imported(mast).points == {"base": (0, 0), "top": (0, 4)}
    assert "model_3d" in Imported(mast, whole=True).job
    for flags in (), ("--import-options", '{"whole": true}'):
        moved = solve("a.mast", "MAST 4 3", *flags)["cases"]["wind"]["nodes"]["top"]
        assert moved["ux"] == pytest.approx(tip)
