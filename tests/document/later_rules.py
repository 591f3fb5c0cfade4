"""One stricter rule of each kind, as a later release might add it. Each refuses `everything()`."""

from marshmallow import ValidationError, pre_load, validate, validates, validates_schema

from solver.document import limits, reading
from solver.document.containers import Object
from solver.document.schemas.members import MemberSchema


def field_at(*keys):
    """The field that `load_job` uses for these keys; the rows of a list need no key of their own."""
    schema = reading._SCHEMA
    for key in keys[:-1]:
        field = schema.by_key[key]
        schema = getattr(field, "inner", field).strict
    return schema.by_key[keys[-1]]


def use_schema(monkeypatch, key, schema):
    monkeypatch.setattr(field_at("model", key), "inner", Object("", schema))


def _field(*keys, **settings):
    def tighten(monkeypatch):
        for name, value in settings.items():
            monkeypatch.setattr(field_at(*keys), name, value)

    return tighten


def _limit(name, value):
    return lambda monkeypatch: monkeypatch.setattr(limits, name, value)


def _hook(decorator):
    class RefusingSchema(MemberSchema):
        @decorator
        def _refuse(self, *_, **__):
            raise ValidationError("No longer allowed.")

    return lambda monkeypatch: use_schema(monkeypatch, "members", RefusingSchema)


def _check_of_meaning(monkeypatch):
    def check(frame, table, faults):
        faults.add(table.path(0), "No longer allowed.")
        faults.refuse_if_any()

    monkeypatch.setattr("solver.document.frame._check_joined", check)


LATER_RULES = {
    "range of a column": _field("model", "nodes", "x", maximum=1),
    "range of a whole number": _field("analysis", "buckling", "modes", maximum=1),
    "length of a text": _field("name", maximum=1),
    "length of a list": _field("model", "members", maximum=1),
    "number of names": _field("model", "combinations", maximum=0),
    "required column": _field("model", "nodes", "support", required=True),
    "required key": _field("model", "units", "temperature", required=True),
    "validator": _field("analysis", "method", validators=[validate.Equal("portal")]),
    "validates": _hook(validates("id")),
    "validates_schema": _hook(validates_schema),
    "pre_load": _hook(pre_load),
    "check of meaning": _check_of_meaning,
    "limit on a count": _limit("CASES_TIMES_MEMBERS", 1),
    "limit on the shorthand": _limit("BUILDING_FLOORS_COVERED", 1),
    "limit on a quantity": _limit("QUANTITY_LENGTH", 1),
    "limit on a length": _limit("SHORTEST", 100.0),
}
