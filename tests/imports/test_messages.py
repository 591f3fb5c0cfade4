"""An import's messages are grouped by cause, and its warnings stay with the job."""

import orjson

import solver
from service.formats.imports import Upload
from service.formats.imports.common.draft import Draft, Warnings
from service.formats.imports.merge.checking import drop_empty_cases
from tests.imports.files import KN_M, Drawing, Imported, csv, refusal, workbook
from tests.imports.test_tables import FRAME


def beam(spans, columns, cells):
    nodes = "".join(f"N{n},{5 * n},0,pinned\n" for n in range(spans + 1))
    members = "".join(f"M{n},N{n},N{n + 1},{cells}\n" for n in range(spans))
    return csv(f"id,x,y,support\n{nodes}\nid,start,end,{columns}\n{members}")


def test_one_cause_is_one_error():
    (missing,) = refusal(beam(64, "section", "HEB")).errors
    assert "row 69" in missing["detail"] and "The same in 63 more places: row 70" in missing["detail"]
    (unread,) = refusal(beam(300, "E,I", "steel,1")).errors
    assert "299 more places" in unread["detail"]
    many = refusal(beam(300, "section", "HEB"))
    assert len(many.errors) == 1 and "at least 99 more" in many.errors[0]["detail"]
    assert "There may be more" in many.detail


def test_a_value_that_a_section_lacks_is_one_error():
    model = {
        "sections": {"S": {"E": 1, "I": 1}},
        "loads": [{"type": "temperature", "member": {"y": 0}, "uniform": 9}],
    }
    assert len(refusal(beam(64, "section", "S"), job={"model": model}).errors) == 1


def test_one_cause_is_one_warning():
    drawing = Drawing()
    for bay in range(50):
        drawing.line((6000 * bay, 0), (6000 * bay + 6000, 0)).line((6000 * bay, 0), (6000 * bay + 6000, 0))
    (warning,) = [one for one in Imported(drawing, job=KN_M).warnings if one["code"] == "duplicate_removed"]
    assert warning["detail"].endswith("There are 42 more like these.")
    warnings = Warnings()
    for load in range(943):
        warnings.add("load_left_out", "Left out loads", about=load, advice="Check them.")
    assert [one["detail"] for one in warnings.as_list()] == [
        "Left out loads (943): 0, 1, 2, 3, 4, 5, 6, 7 and 935 more. Check them."
    ]


def test_a_refusal_has_the_warning_that_explains_it():
    frame = (
        "id,x,y,support\nA,0,0,fixed\nB,6,0,\n\nid,start,end,E,I\nAB,A,B,1,1\n\nmember,fy,at\nAB,-1,3000\n"
    )
    refused = refusal(csv(frame), job={"model": {"units": {"force": "N", "length": "mm"}}})
    assert refused.code == "invalid_job" and "A typical member is 6 mm long" in refused.detail


def test_warnings_reach_the_result_and_survive_another_import():
    first = Imported(workbook(**FRAME, Costs=[("steel", 900)]), job=KN_M)
    assert first.job["import_warnings"] == first.warnings and first.codes == ["sheet_ignored"]
    assert first.warnings[0] in solver.analyze(first.job).to_dict()["warnings"]
    saved = Upload("saved.json", orjson.dumps(first.job))
    assert Imported(saved).job == first.job
    more = csv("node,fy,colour\nB,-1,red\n")
    again = Imported(saved, more, job={"import_warnings": [{"code": "left_out", "detail": "The stair."}]})
    assert {one["code"] for one in again.job["import_warnings"]} >= {
        "sheet_ignored",
        "left_out",
        "column_ignored",
    }
    assert "import_warnings" not in Imported(saved, job={"import_warnings": None}).job


def test_that_a_job_is_incomplete_does_not_stay_with_it():
    found = Imported(Drawing().portal(), job=KN_M)
    assert found.said("incomplete") and "import_warnings" not in found.job


def test_only_defined_cases_that_stay_empty_are_dropped():
    model = {
        "loads": [{"case": "G"}, {"case": "Q"}],
        "cases": {"W": {"kind": "wind"}},
        "combinations": {"all": {"G": 1, "Q": 1, "W": 1}, "storm": {"W": 1}, "slip": {"X": 1}},
        "envelopes": {"both": ["all", "storm"], "windy": ["storm"]},
    }
    warnings = Warnings()
    drop_empty_cases({"model": model}, [Draft({}, str, cases=("G", "Q", "W"))], warnings)
    assert model["combinations"] == {"all": {"G": 1, "Q": 1}, "slip": {"X": 1}}
    assert model["envelopes"] == {"both": ["all"]} and "cases" not in model
    assert [one["detail"].split(": ")[1] for one in warnings.as_list()] == ["W.", "storm."]
