import json

import pytest

import solver
from service.formats.imports import Upload
from tests.imports.files import KN_M, Drawing, Imported, csv, example, refusal

SECTIONS = {"column": {"E": 2e8, "I": 2e-4}, "beam": {"E": 2e8, "I": 4e-4}}


def overlay(**model):
    return {"model": KN_M["model"] | {"sections": SECTIONS} | model}


def test_a_drawing_alone_says_what_it_lacks():
    read = Imported(Drawing().portal(), job=KN_M)
    assert "give E and I for these sections: COLUMN, BEAM" in read.said("incomplete")
    assert "no supports" in Imported(Drawing().line((0, 0), (6000, 0)), job=KN_M).said("incomplete")


def test_layers_take_the_overlays_spelling():
    read = Imported(
        Drawing().portal(), job=overlay(loads=[{"type": "distributed", "group": "Beam", "wy": -10}])
    )
    assert read.warnings == [] and solver.validate(read.job)["valid"]
    assert read.model["sections"] == SECTIONS


def test_selectors_pick_nodes_and_members_by_place():
    job = overlay(
        nodes=[{"id": {"x": 6, "y": 0}, "support": {"ux": True, "uy": 500}}],
        members=[{"id": {"group": "beam"}, "hinges": ["end"]}],
        loads=[
            {"type": "node", "node": {"y": ["3 m", "500 cm"]}, "fx": 5},
            {"type": "distributed", "member": {"x": 0}, "wx": 2},
        ],
    )
    read = Imported(Drawing().portal(), job=job)
    assert read.supports == {(0, 0): "fixed", (6, 0): {"ux": True, "uy": 500}}
    assert [member.get("hinges") for member in read.model["members"]] == [None, None, ["end"]]
    assert [load.get("node") or load["member"] for load in read.model["loads"]] == ["N3", "N4", "M1"]


@pytest.mark.parametrize(
    ("selector", "words"),
    [({"y": 4000}, "y is 0 to 4"), ({"z": 0}, "may have x, y"), ({"x": None}, "Must be a coordinate")],
)
def test_a_selector_that_picks_nothing_is_refused(selector, words):
    error = refusal(Drawing().portal(), job=overlay(loads=[{"type": "node", "node": selector, "fx": 1}]))
    assert words in str(error) and error.errors[0]["pointer"].startswith("/model/loads/0/node")


def test_a_fault_points_into_the_overlay_as_it_was_written():
    loads = [{"type": "node", "node": {"y": 4}, "fx": 5}, {"type": "node", "node": "N9", "fx": 5}]
    (error,) = refusal(Drawing().portal(), job=overlay(loads=loads)).errors
    assert error["pointer"] == "/model/loads/1/node" and error["detail"].startswith("The job part")


def test_missing_sections_do_not_hide_a_real_fault():
    drawing = Drawing()
    for bay in range(80):
        drawing.line((bay * 6000, 0), (bay * 6000 + 6000, 0))
    job = {"model": KN_M["model"] | {"loads": [{"type": "distributed", "group": "ROOF", "wy": -1}]}}
    assert [error["pointer"] for error in refusal(drawing, job=job).errors] == ["/model/loads/0/group"]


def test_objects_are_patched_rows_merged_by_id_and_loads_added():
    job = {
        "name": None,
        "model": {
            "sections": {"IPE 240": {"A": None, "I": 1e-4}},
            "nodes": [{"id": "A", "support": "fixed"}, {"id": "J", "x": 25, "y": 3.4}],
            "members": [{"id": "GJ", "start": "G", "end": "J", "section": "IPE 240"}],
            "loads": [{"type": "node", "node": "J", "fy": -3, "case": "dead"}],
        },
    }
    before = json.dumps(job)
    read = Imported(example("shed.csv"), job=job)
    assert "name" not in read.job and read.model["sections"]["IPE 240"] == {"E": 2.1e8, "I": 1e-4}
    assert read.model["nodes"][0] == {"id": "A", "x": 0, "y": 0, "support": "fixed"}
    assert [len(read.model[key]) for key in ("nodes", "members", "loads")] == [9, 8, 5]
    assert read.codes == ["loads_added"] and json.dumps(job) == before
    assert (
        "loads"
        not in Imported(example("shed.csv"), job={"model": {"loads": None, "combinations": None}}).model
    )


def test_a_drawing_takes_sections_and_loads_from_tables():
    tables = csv("name,E (GPa),I (cm^4)\ncolumn,200,2e4\nbeam,200,4e4\n\ngroup,wy (kN/m)\nbeam,-10\n")
    read = Imported(Drawing().portal(), tables)
    assert (read.model["sections"], read.points["N4"], read.warnings) == (SECTIONS, (6, 4), [])
    assert read.model["loads"] == [{"type": "distributed", "group": "beam", "wy": -10}]


def test_a_json_file_is_a_job_to_lay_the_overlay_on():
    file = example("portal.json")
    read = Imported(file, job={"analysis": {"method": "force"}})
    assert read.model == json.loads(file.data)["model"] and read.job["analysis"]["method"] == "force"
    assert "not converted" in str(refusal(file, job={"model": {"units": {"force": "N", "length": "mm"}}}))
    assert refusal(Upload("a.json", b'{"a": 1, "a": 2}')).code == "duplicate_key"


@pytest.mark.parametrize(
    ("job", "pointer"),
    [
        ([], ""),
        ({"model": 3}, "/model"),
        ({"model": {"nodes": {}}}, "/model/nodes"),
        ({"model": {"loads": [None]}}, "/model/loads/0"),
        ({"model": {"units": {"force": "kN", "length": "furlongs per week"}}}, "/model/units/length"),
        ({"model": {"sections": {"BEAM": 3}}}, "/model/sections/BEAM"),
        ({"analysis": {"metod": "kani"}}, "/analysis/metod"),
    ],
)
def test_a_misshapen_overlay_is_refused_at_its_place(job, pointer):
    assert [error["pointer"] for error in refusal(Drawing().portal(), job=job).errors] == [pointer]


def test_the_example_drawing_carries_the_loads_that_statics_demands():
    read = Imported(example("elevation.dxf"), example("elevation.overlay.json"))
    assert read.codes == ["duplicate_removed", "end_snapped", "layer_hidden", "line_split"]
    cases = solver.analyze(read.job).to_dict()["cases"]
    dead = 32 * (4 * 19.2 + 13.2) + 27 * (6 + 13.2) + 4 * (22 * 1.8 + 8)
    assert sum(reaction["fy"] for reaction in cases["dead"]["reactions"].values()) == pytest.approx(dead)
    assert sum(reaction["fx"] for reaction in cases["wind"]["reactions"].values()) == pytest.approx(
        -134, rel=1e-5
    )


@pytest.mark.parametrize("more", [{}, {"import_warnings": [7]}])
def test_keep_faulty_answers_with_the_faulty_job(more):
    job = {"model": {"beam": {"spans": [6, -1], "section": "s"}, "sections": {"s": {"E": 1, "I": 1}}}} | more
    file = csv(json.dumps(job), "beam.json")
    assert refusal(file).code == "invalid_job"
    read = Imported(file, keep_faulty=True)
    assert read.job == job and "/model/beam/spans/1" in read.said("fault")


def test_a_beam_in_shorthand_is_complete():
    job = {"model": {"beam": {"spans": [6], "section": "s"}, "sections": {"s": {"E": 1, "I": 1}}}}
    assert Imported(csv(json.dumps(job), "beam.json")).warnings == []


@pytest.mark.parametrize(("name", "start"), [(["A"], "A"), ("A", ["A"]), ("A", {"id": "A"})])
def test_a_selector_over_names_that_are_no_text(name, start):
    nodes = [{"id": name, "x": 0, "y": 0, "support": "fixed"}, {"id": "B", "x": 4, "y": 0}]
    model = {"nodes": nodes, "members": [{"id": "m", "start": start, "end": "B", "E": 1, "I": 1}]}
    job = {"model": {"loads": [{"type": "node", "node": {"x": 4}, "fy": -1}]}}
    refused = refusal(csv(json.dumps({"model": model}), "frame.json"), job=job)
    assert refused.code == "invalid_job" and refused.errors[0]["pointer"].endswith(("/0/id", "/0/start"))


def test_loads_are_added_to_a_json_file_whose_loads_are_null():
    job = json.loads(example("portal.json").data)
    loads, job["model"]["loads"] = job["model"]["loads"], None
    file = Upload("portal.json", json.dumps(job).encode())
    assert Imported(file, job={"model": {"loads": loads}}).model["loads"] == loads
