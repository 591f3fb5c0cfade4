"""The schema of an entry in the iteration log."""

from marshmallow import INCLUDE, Schema, fields

from solver.results.schema.parts import AtEndsSchema, Field, by_name, flag, number, text, whole


def _at_ends(about: str) -> Field:
    return by_name(AtEndsSchema, about, always=False)


def _numbers(about: str) -> Field:
    return by_name(number(), about, always=False)


def _names(about: str) -> Field:
    return fields.List(fields.String(), metadata={"description": about})


class SpanTermSchema(AtEndsSchema):
    cause = text()
    formulas = by_name(text(), "For `start` and `end`.")
    symbols = by_name(number(), "The numbers that go into the formulas.")


class LogEntrySchema(Schema):
    """An entry of the iteration log.

    Only a `full` log has the tables, and a stage may add keys of its own. A shortcut is the modified
    stiffness of a member whose far end is pinned or guided, or which crosses an axis of symmetry.
    """

    class Meta:
        unknown = INCLUDE

    seq = whole("The entry's sequence number, which rises through the log.")
    case = text("The case or combination; empty for work that belongs to none.")
    stage = text()
    iteration = whole("The number of the step within its stage. Step 0 is the set-up.")
    method = text("The method that wrote the entry, in a job with `compare`.", always=False)
    residual = number("The relative size of the latest change or unbalanced moment.", always=False)
    error = number("Kani and Takabeya: the end moments' error over the largest of them.", always=False)
    thinned = flag("The log has met its size bound, so tables and some entries are left out.", always=False)
    factors = _at_ends("Distribution or rotation factors.")
    end_stiffnesses = _at_ends("The stiffness k of each member end, after any shortcut.")
    joint_stiffness = _numbers("The sum Σk of the end stiffnesses at each joint, by node.")
    carry_over_factors = _at_ends("The carry-over factor from each member end to the far end.")
    displacement_factors = _at_ends("Kani: the displacement factor ν of each member end.")
    fixed_end_moments = _at_ends("The fixed-end moments F, after any shortcut.")
    fixed_end_terms = by_name(
        fields.List(fields.Nested(SpanTermSchema)),
        "By member: what adds up to its fixed-end moments.",
        always=False,
    )
    joint_moments = _numbers("The moment applied to each joint, by node.")
    restraint_moments = _numbers("Kani and Takabeya: ΣF less the applied moment, by node.")
    sway_loads = _numbers("H, the work of the loads in a unit value of each sway.")
    locked_holding_forces = _numbers("Kani and Takabeya: the force V that holds each sway, joints locked.")
    storey_moments = _numbers("The storey moment V h / 3 of each sway, where h is the storey's height.")
    distributed = _at_ends("Cross: the moment distributed to each member end in this step.")
    carried = _at_ends("Cross: the moment carried over to each member end in this step.")
    multipliers = _numbers("Cross: the factor on each sway stage when the stages are superposed.")
    joint_sums = _numbers("Kani: the sum of moments that the rotation factors μ multiply, by node.")
    storey_sums = _numbers("Kani: the sum of moments that the displacement factors ν multiply, by sway.")
    rotation_contributions = _at_ends("Kani: the rotation contribution M′ at each member end.")
    displacement_contributions = _at_ends("Kani and Takabeya: the end moments M″ that the sways cause.")
    rotations = _numbers("Takabeya and slope-deflection: the rotation of each joint, by node.")
    sway_displacements = _numbers("Takabeya and slope-deflection: the displacement of each sway.")
    redundant_values = _numbers("The force method: the value of each redundant.")
    inactive_count = whole("One-way members and supports: how many are slack or lifted.", always=False)
    wrong_count = whole("How many one-way members and supports this step assumed wrongly.", always=False)
    slack_members = _names("The members that this step assumes to be slack.")
    lifted_supports = _names("The supports that this step assumes to have lifted off.")
    switched_members = _names("The members that change between slack and active for the next step.")
    switched_supports = _names("The supports that change between lifted and bearing for the next step.")
    node_count = whole("A 3D job: the number of nodes in the mesh, including those in shells.", always=False)
    element_count = whole("A 3D job: the number of triangles and member pieces in the mesh.", always=False)
    unknown_count = whole("A 3D job: the size of the matrix that was factorised.", always=False)
    case_count = whole("A 3D job: the number of cases that were solved.", always=False)
    end_moments = _at_ends("")
