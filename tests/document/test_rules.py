"""A rule that is added later binds new documents, and never those that are already stored."""

from dataclasses import asdict, replace
from random import Random

import numpy as np
import pytest
from marshmallow import ValidationError, fields, post_load, pre_load, validate, validates, validates_schema

from solver import InvalidJob
from solver.document import load_job, read_stored_job
from solver.document.containers import Object, Strict
from solver.document.rules import reading_stored
from solver.document.schemas.members import HaunchesSchema, MemberSchema
from tests.document.documents import edited, everything, faults, mutated, portal
from tests.document.later_rules import LATER_RULES, field_at, use_schema


def assert_same_job(found, expected):
    np.testing.assert_equal(asdict(found), asdict(expected))


class StiffMemberSchema(MemberSchema):
    @validates_schema
    def _not_cd(self, member, **_):
        if member["id"] == "CD":
            raise ValidationError("Not this member.")

    @validates("I")
    def _stiff_enough(self, value, **_):
        if value < 1:
            raise ValidationError("Too slender.")


def test_hooks_on_a_row_are_run_and_other_faults_are_still_found(monkeypatch):
    use_schema(monkeypatch, "members", StiffMemberSchema)
    assert faults(edited(portal(), {"/model/members/0/I": 0.5, "/model/members/1/end": "Q"})) == {
        "/model/members/0/I": "Too slender.",
        "/model/members/1/end": 'There is no node "Q".',
        "/model/members/2": "Not this member.",
    }


def test_a_hook_on_an_object_inside_a_row_is_run(monkeypatch):
    class BothEndsSchema(HaunchesSchema):
        @validates_schema
        def _both(self, haunches, **_):
            if len(haunches) == 1:
                raise ValidationError("Give both ends.")

    class HaunchedSchema(MemberSchema):
        haunches = Object("", BothEndsSchema)

    use_schema(monkeypatch, "members", HaunchedSchema)
    assert faults(everything()) == {"/model/members/1/haunches": "Give both ends."}


@pytest.mark.parametrize("read", [load_job, read_stored_job])
def test_hooks_that_convert_are_run_once(monkeypatch, read):
    class ConvertingSchema(MemberSchema):
        @pre_load
        def _default_modulus(self, member, **_):
            return {"E": 3} | member

        @post_load
        def _doubled(self, member, **_):
            return member | {"E": 2 * member["E"]}

    use_schema(monkeypatch, "members", ConvertingSchema)
    assert read(portal()).frame.members.E.tolist() == [6, 6, 6]


def test_the_row_by_row_path_gives_the_same_jobs_and_faults(monkeypatch):
    def outcome(document):
        try:
            return asdict(load_job(document))
        except InvalidJob as refusal:
            return {error["pointer"]: error["detail"] for error in refusal.errors}

    random = Random(2)
    documents = [everything(), edited(portal(), {"/model/sections/frame/rigid": True})]
    documents += [mutated(everything(), random) for _ in range(100)]
    by_columns = [outcome(document) for document in documents]
    for key in ("sections", "nodes", "members", "loads"):
        monkeypatch.setattr(field_at("model", key).inner, "validators", [lambda row: None])
    np.testing.assert_equal([outcome(document) for document in documents], by_columns)


@pytest.mark.parametrize("rule", LATER_RULES)
def test_a_later_rule_binds_new_documents_only(monkeypatch, rule):
    before = load_job(everything())
    assert before.warnings
    LATER_RULES[rule](monkeypatch)
    assert_same_job(read_stored_job(everything()), replace(before, warnings=[]))
    assert faults(everything())


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("/model/members/0/from_a_later_release", True),
        ("/model/loads/0/axes", "sideways"),
        ("/model/nodes/1/x", "far"),
        ("/model/members/0/end", "Q"),
    ],
)
def test_what_cannot_be_converted_is_never_left_out_quietly(place, value):
    with pytest.raises(InvalidJob, match=place):
        read_stored_job(edited(portal(), {place: value}))
    assert not reading_stored()


def test_a_field_whose_rules_would_bind_stored_documents_is_refused():
    class PlainSchema(Strict):
        size = fields.Float(validate=validate.Range(0, 1))

    with pytest.raises(TypeError, match="size must be a DocumentField"):
        PlainSchema()
