"""An entry of the iteration log."""

from marshmallow import INCLUDE, Schema

from solver.results.schema.parts import AtEndsSchema, Field, by_name, flag, number, text, whole


def _at_ends(about: str) -> Field:
    return by_name(AtEndsSchema, about, always=False)


def _numbers(about: str) -> Field:
    return by_name(number(), about, always=False)


class LogEntrySchema(Schema):
    """The tables are in a `full` log only. Stages of the other methods add keys of their own."""

    class Meta:
        unknown = INCLUDE

    seq = whole("Rising.")
    case = text("The case or combination; empty for work that belongs to none.")
    stage = text()
    iteration = whole("0 is the set-up of a stage.")
    method = text("In a job with `compare`.", always=False)
    residual = number("The latest change or unbalance, relative.", always=False)
    error = number("Kani and Takabeya: the true error of the end moments, relative.", always=False)
    thinned = flag("The log has met its size bound, so tables and some entries are left out.", always=False)
    factors = _at_ends("Distribution or rotation factors.")
    carry_over_factors = _at_ends("From each end to the far end.")
    displacement_factors = _at_ends("Kani.")
    fixed_end_moments = _at_ends("With any shortcut for the far end worked in.")
    joint_moments = _numbers("Applied, by node.")
    storey_moments = _numbers("V h / 3, by sway.")
    distributed = _at_ends("Cross.")
    carried = _at_ends("Cross.")
    multipliers = _numbers("Cross: of each sway stage.")
    rotation_contributions = _at_ends("Kani.")
    displacement_contributions = _at_ends("Kani and Takabeya.")
    rotations = _numbers("Takabeya and slope-deflection, by node.")
    sway_displacements = _numbers("Takabeya and slope-deflection.")
    redundant_values = _numbers("The force method.")
    end_moments = _at_ends("")
