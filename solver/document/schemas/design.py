"""The schemas for design: kinds of case, combination rules, limits on movement, and earthquake codes."""

from solver.document import limits
from solver.document.containers import Items, Object, Strict
from solver.document.scalars import Choice, Flag, Name, Number, Text, Whole
from solver.document.schemas.common import case_factors, position, positive, size
from solver.model.seismic import CODES, SYSTEMS, en_1998, is_1893, standard_2800

GRAVITY_KINDS = ("dead", "live", "roof_live", "snow", "crane")
CASE_KINDS = (*GRAVITY_KINDS, "wind", "seismic", "temperature", "prestress")
_VARIABLE_KINDS = CASE_KINDS[1:-1]

SOILS = {"Standard 2800": tuple(standard_2800.SOILS), "IS 1893": tuple(is_1893.SOILS)}


def _psi_field(description: str) -> Items:
    return Items(description, Number("", None, 0, 1), 3, 3)


class CaseSchema(Strict):
    """Settings of one load case, spectrum or moving load."""

    patterned = Flag(
        "The envelope takes the worst arrangement, with each loaded member and node on or off.", default=False
    )
    kind = Choice("The kind of load, which decides its factors in `combination_rules`.", CASE_KINDS)
    reversible = Flag("`combination_rules` also takes this case with the opposite sign.", default=False)
    psi = _psi_field("[ψ0, ψ1, ψ2], in place of those that `combination_rules` has for its kind.")


def _factor(description: str) -> Number:
    return Number(description, None, 0, 100)


class KindFactorsSchema(Strict):
    """A factor for each of some kinds of variable load. Only one of these kinds acts at a time."""

    live = _factor("The factor on live loads.")
    roof_live = _factor("The factor on roof live loads.")
    snow = _factor("The factor on snow.")
    wind = _factor("The factor on wind.")
    seismic = _factor("The factor on earthquake.")
    crane = _factor("The factor on crane loads.")
    temperature = _factor("The factor on temperature, shrinkage and other imposed strains.")


class KindPsiSchema(Strict):
    """The combination factors [ψ0, ψ1, ψ2] of each kind of variable load."""

    live = _psi_field("The ψ factors for live loads.")
    roof_live = _psi_field("The ψ factors for roof live loads.")
    snow = _psi_field("The ψ factors for snow.")
    wind = _psi_field("The ψ factors for wind.")
    seismic = _psi_field("The ψ factors for earthquake.")
    crane = _psi_field("The ψ factors for crane loads.")
    temperature = _psi_field("The ψ factors for temperature.")


class CombinationRuleSchema(Strict):
    """One combination formula of a code: the dead load, a leading action, and those that may accompany it."""

    clause = Text("The clause of the code that states this rule. It is only a note.")
    envelopes = Items("The envelopes that its combinations join.", Name(""), 10, 1, required=True)
    dead = Items(
        "The rule is applied with each of these factors on the dead cases.", _factor(""), 10, 1, required=True
    )
    leading = Object(
        "The factors on the leading action. Each kind listed here leads in turn.", KindFactorsSchema
    )
    leading_psi = Whole("0, 1 or 2: the leading factors are multiplied by that ψ.", 0, 2)
    accompanying = Items(
        "The factors on accompanying actions. Each object adds one of its kinds, or none.",
        KindFactorsSchema,
        len(_VARIABLE_KINDS),
    )
    accompanying_psi = Whole("0, 1 or 2: the accompanying factors are multiplied by that ψ.", 0, 2)


class CombinationRulesSchema(Strict):
    """Generates combinations and their envelopes from the `kind` of each case."""

    code = Text(
        '"EN 1990", "ASCE 7-22 LRFD", "ASCE 7-22 ASD", "ACI 318" or "IS 456". With `rules`, any name will do.'
    )
    notional = Number(
        "The share of each strength combination's downward load that acts sideways.", None, 0, 1
    )
    psi = Object("These ψ factors replace the code's, for the kinds that are listed.", KindPsiSchema)
    alternatives = Items(
        "Kinds of which one case acts at a time. Default: wind, seismic, crane and temperature.",
        Choice("", _VARIABLE_KINDS),
        len(_VARIABLE_KINDS),
    )
    together = Items(
        "Groups of cases that act only together. Each group is one of the alternatives of its kind.",
        case_factors("{case: its share}"),
        limits.CASES,
    )
    rules = Items("These rules replace all of the code's.", CombinationRuleSchema, limits.RULES, 1)


class LimitSchema(Strict):
    """A limit on span deflections, on storey drifts, or on the movement of one node."""

    span_deflection = positive("The span over the allowed deflection: 360 means span/360.")
    drift = positive("In place of `span_deflection`: 400 means storey height/400.")
    movement = size("In place of `span_deflection`: how far `node` may move along `direction`.")
    member = Name("With `span_deflection`: the member that is limited. Default: all members.")
    group = Name("In place of `member`: every member of this group.")
    between = Items("With `span_deflection`: the two nodes that end the span.", Name(""), 2, 2)
    node = Name("With `movement`: the node that is limited.")
    direction = Choice("With `movement`: the global axis. A plane job has x and y.", ["x", "y", "z"])
    factor = positive("Multiplies the movement before it is compared, as a code's Cd or q does. Default: 1.")
    under = Name(
        "The case, combination, spectrum, moving load or envelope under which the limit is checked.",
        required=True,
    )


def _in_g(description: str, largest: float) -> Number:
    """Return a field for an acceleration in g. Its upper bound catches one given in m/s² or percent."""
    return Number(f"{description} It is in g.", None, 0.001, largest)


def _code_factor(description: str, least: float = 1) -> Number:
    return Number(description, None, least, 20)


class SeismicSchema(Strict):
    """Makes the earthquake cases by a design code. A key that names some codes is allowed only with those."""

    code = Choice("The design code.", list(CODES), required=True)
    system = Choice(
        "The structural system, which selects the code's formula for the period.", SYSTEMS, required=True
    )
    period = Number(
        "The fundamental period in seconds. Default: the computed one, up to the code's cap.",
        None,
        0.001,
        100,
    )
    weight_from = case_factors("Cases whose downward loads are the seismic weight. Default: the masses.")
    procedure = Choice(
        "Static forces, or a response spectrum scaled up to the code's share of the static base shear.",
        ["static", "spectrum"],
        default="static",
    )
    drift_limit = Number("The allowed design drift over the storey's height, such as 0.02.", None, 1e-5, 0.1)
    base_level = position("The height at which the ground shakes the frame. Default: the lowest support.")

    SDS = _in_g("ASCE 7-22: the design acceleration at short periods.", 4)
    SD1 = _in_g("ASCE 7-22: the design acceleration at 1 s.", 4)
    S1 = Number("ASCE 7-22: the mapped acceleration at 1 s. It is in g.", None, 0, 4)
    TL = Number("ASCE 7-22: the long-period transition, in seconds.", None, 1, 100)
    Ie = _code_factor("ASCE 7-22: the importance factor.")
    R = _code_factor("ASCE 7-22 and IS 1893: the response reduction factor.")
    Cd = _code_factor("ASCE 7-22 and Standard 2800: the deflection amplification factor.")
    rho = Number("ASCE 7-22 and Standard 2800: the redundancy factor. Default: 1.", None, 1, 2)
    ag = _in_g("EN 1998-1: the design ground acceleration, with the importance factor.", 1)
    ground = Choice("EN 1998-1: the ground type.", list(en_1998.GROUNDS[1]))
    type = Whole("EN 1998-1: the type of spectrum.", 1, 2)
    q = _code_factor("EN 1998-1: the behaviour factor.")
    A = _in_g("Standard 2800: the design base acceleration.", 1)
    Ru = _code_factor("Standard 2800: the behaviour factor.")
    Z = _in_g("IS 1893: the zone factor.", 1)
    I = _code_factor("Standard 2800 and IS 1893: the importance factor.", 0.5)
    soil = Choice("Standard 2800 and IS 1893: the soil type.", [one for own in SOILS.values() for one in own])


class SpaceSeismicSchema(SeismicSchema):
    """Makes the earthquake cases along both horizontal axes by a design code, with accidental torsion."""

    eccentricity = Number(
        "The accidental eccentricity, as a share of the floor's width. Default: the code's.", None, 0, 0.5
    )
    top_level = position("Weight above this height takes no force. Default: no weight is left out.")
