"""Seeded random changes to valid documents."""

import json
from random import Random

import numpy as np
import pytest
from marshmallow import ValidationError

from solver.document import load_job
from solver.document.containers import Items, Named
from solver.document.quantities import units_of
from solver.document.schemas.job import ModelSchema
from solver.errors import InvalidJob
from tests.document.documents import STRANGE, design, everything, mutated, portal


def outcome(field, rows):
    try:
        return field.deserialize(rows), None
    except ValidationError as error:
        return None, error.messages


def as_rows(table):
    """What marshmallow would have loaded."""
    rows = [dict(table.defaults) for _ in range(table.size)]
    for key, (where, values) in table.columns.items():
        cells = values.tolist() if isinstance(values, np.ndarray) else values
        for row, cell in zip(where, cells, strict=True):
            rows[row][key] = str(cell) if type(cell) is int else cell  # only ids stay integers
    for key, part in table.subtables.items():
        for owner, inner in zip(part.parent_rows, as_rows(part), strict=True):
            rows[owner] |= inner if "type" in table and key in table.columns["type"].values else {key: inner}
    return [{"from_" if key == "from" else key: value for key, value in row.items()} for row in rows]


@pytest.mark.parametrize("key", ["sections", "nodes", "members", "loads"])
def test_columns_give_the_faults_and_values_of_row_by_row_marshmallow(key):
    by_columns = ModelSchema().by_key[key]
    by_rows = (Named if key == "sections" else Items)("", by_columns.inner, by_columns.maximum)
    random, refused = Random(key), 0
    with units_of(portal()["model"]):
        for valid in [everything()["model"][key], portal()["model"][key]] * 200:
            rows = mutated(valid, random)
            (table, found), (loaded, expected) = outcome(by_columns, rows), outcome(by_rows, rows)
            assert found == expected, rows
            if expected is None:
                assert as_rows(table) == (list(loaded.values()) if key == "sections" else loaded), rows
            refused += expected is not None
    assert 200 < refused < 380


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("valid", [everything(), design(), portal()], ids=["everything", "design", "portal"])
def test_nothing_but_invalid_job_is_raised_and_what_passes_is_finite(valid):
    random, accepted = Random(1), 0
    for document in [*STRANGE, *(mutated(valid, random) for _ in range(600))]:
        try:
            job = load_job(document)
        except InvalidJob as refusal:
            assert refusal.errors
            json.dumps(refusal.errors, ensure_ascii=False).encode()
            continue
        accepted += 1
        frame, loads = job.frame, job.loads
        for values in (
            frame.direction,
            job.factors,
            loads.forces.values,
            loads.points.values,
            loads.lines.wy,
        ):
            assert np.isfinite(values).all()
        assert min(frame.members.ends.min(), loads.forces.node.min(initial=0)) >= 0
    assert accepted > 20


def test_the_document_is_left_as_it_was():
    document = everything()
    load_job(document)
    assert document == everything()
