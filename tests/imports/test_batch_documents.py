"""A batch's base may be a whole building."""

import pytest

import solver
from service.formats.imports.merge.variants import Variants
from service.formats.refusals import Refusal

MAST = {
    "nodes": [{"id": "A", "x": 0, "y": 0, "z": 0, "support": "fixed"}, {"id": "B", "x": 0, "y": 0, "z": 3}],
    "members": [{"id": "AB", "start": "A", "end": "B", "profile": "IPE 300", "material": "S355"}],
    "units": {"force": "kN", "length": "m"},
}


def pushed(force, node="B"):
    return {"model_3d": {"loads": [{"type": "node", "node": node, "fy": force}]}}


def test_the_variants_of_a_3d_base_are_3d_jobs():
    batch = {"base": {"model_3d": MAST}, "jobs": [pushed(2), pushed(5, {"z": 3})]}
    results = [solver.analyze(document).to_dict() for document, _ in Variants(batch).checked()]
    moments = [result["cases"]["default"]["reactions"]["A"]["mx"] for result in results]
    assert moments == pytest.approx([2 * 3, 5 * 3])


def test_faults_of_3d_variants_are_pointed_at():
    base = {"model_3d": MAST | {"up": "w"}}
    with pytest.raises(Refusal) as caught:
        list(Variants({"base": base, "jobs": [pushed(2), pushed("far")]}).checked())
    in_base, in_job = caught.value.errors
    assert in_base["detail"].endswith("This is in the base, at /base/model_3d/up.")
    assert in_job["pointer"] == "/jobs/1/model_3d/loads/0/fy"
