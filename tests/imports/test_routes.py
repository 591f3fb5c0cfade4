import json

import pytest

from service.formats.imports.tables.templates import TEMPLATES
from tests.imports.files import Drawing, Imported, example


def post(stack, *files, **fields):
    return stack.http.post("/v1/imports", files=[("file", tuple(file)) for file in files], data=fields)


def test_a_drawing_becomes_a_job_that_runs(stack):
    drawing, overlay = example("elevation.dxf"), example("elevation.overlay.json")
    as_field = post(stack, drawing, job=overlay.data.decode(), options="")
    as_file = stack.http.post(
        "/v1/imports", files={"file": tuple(drawing), "job": ("j", overlay.data.decode().encode("utf-16"))}
    )
    expected = Imported(drawing, job=json.loads(overlay.data))
    assert as_field.json() == as_file.json() == {"job": expected.job, "warnings": expected.warnings}
    assert stack.solved(as_field.json()["job"])


def test_options_reach_the_reader(stack):
    answer = post(stack, Drawing().portal().upload(), options='{"layers": ["BEAM"]}')
    assert len(answer.json()["job"]["model"]["members"]) == 1


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_downloaded_template_can_be_sent_back(stack, name):
    template = stack.http.get(f"/v1/imports/{name}")
    assert template.headers["Content-Type"].startswith(TEMPLATES[name].media_type)
    assert post(stack, ("قاب", template.content)).json()["job"]["name"] == "Portal frame"


@pytest.mark.parametrize(
    ("request_parts", "status", "code"),
    [
        ({"json": {}}, 415, "unsupported_media_type"),
        ({"files": {"job": (None, "{}")}}, 422, "no_file"),
        ({"files": {"file": (None, "id,x,y")}}, 422, "invalid_parameter"),
        ({"files": {"file": ("a.csv", b"x,y"), "plane": (None, "XZ")}}, 422, "invalid_parameter"),
        ({"files": {"file": ("a.csv", b"x,y")}, "params": {"plane": "XZ"}}, 422, "invalid_parameter"),
        ({"files": {"file": ("a.csv", b"x,y"), "job": (None, "{")}}, 400, "invalid_json"),
        ({"files": {"file": ("a.dwg", b"AC1032")}}, 415, "unsupported_file"),
        ({"files": {"file": ("a.csv", b"id,x,y\nA,0,high")}}, 422, "invalid_job"),
    ],
)
def test_refusals_are_problem_documents(stack, request_parts, status, code):
    answer = stack.http.post("/v1/imports", **request_parts)
    assert (answer.status_code, answer.json()["code"]) == (status, code)
    assert answer.headers["Content-Type"] == "application/problem+json"
