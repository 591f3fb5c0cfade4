"""Generated combinations, against the codes' expressions written out here."""

import hashlib
import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import solver
from solver.document import load_job, read_stored_job
from solver.document.combinations.generated import generate
from solver.document.combinations.rule_sets import Earthquake
from solver.document.faults import Faults
from tests.document.documents import GONE, edited, faults, portal

CODES = sorted((Path(solver.__file__).parent / "document/combinations/codes").glob("*.json"))
KINDS = {
    "G1": "dead",
    "G2": "dead",
    "Q": "live",
    "R": "roof_live",
    "S": "snow",
    "W1": "wind",
    "W2": "wind",
    "E": "seismic",
}
MORE_KINDS = KINDS | {"C1": "crane", "C2": "crane", "T": "temperature", "P": "prestress"}
WINDS = [{"W1": 1}, {"W1": -1}, {"W2": 1}]
QUAKES = [{"E": 1}, {"E": -1}]


def document(rules, kinds=KINDS, **settings):
    loads = [
        {"type": "node", "node": "B", "case": name}
        | ({"fx": 5} if kind in ("wind", "seismic") else {"fy": -100})
        for name, kind in kinds.items()
    ]
    cases = {
        name: {"kind": kind, "reversible": name in ("W1", "E", "T", "EX", "EY", "TX", "TY")}
        | settings.get(name, {})
        for name, kind in kinds.items()
    }
    rules = {"code": rules} if isinstance(rules, str) else rules
    changes = {"loads": loads, "cases": cases, "combination_rules": rules, "combinations": GONE}
    return edited(portal(), {f"/model/{key}": value for key, value in changes.items()})


def envelope(job, name):
    """Return the envelope's combinations, as {name: {case: factor}}."""
    rows = {
        each: [*row, *[0] * len(job.peak_loads)]
        for each, row in zip(job.combinations, job.factors, strict=True)
    }
    rows |= {each.name: [*each.factors, *each.peak_factors] for each in job.bounded}
    names, covered = job.loads.cases + job.peak_loads, [job.loadings[row] for row in job.envelopes[name]]
    return {
        each: {case: float(f) for case, f in zip(names, rows[each], strict=True) if f} for each in covered
    }


def vectors(combinations):
    return {tuple(round(factors.get(case, 0), 9) for case in MORE_KINDS) for factors in combinations}


def expression(dead, *terms):
    """Each term is a list of (factor, case) alternatives, and may be absent."""
    states = {"W": WINDS, "E": QUAKES, "C": [{"C1": 1}, {"C2": 1}], "T": [{"T": 1}, {"T": -1}]}
    choices = [
        [{}]
        + [
            {name: factor * sign for name, sign in state.items()}
            for factor, case in term
            for state in states.get(case, [{case: 1}])
        ]
        for term in terms
    ]
    return [
        {"G1": dead, "G2": dead} | {k: v for part in parts for k, v in part.items()}
        for parts in product(*choices)
    ]


PSI = {"Q": (0.7, 0.5, 0.3), "R": (0, 0, 0), "S": (0.5, 0.2, 0), "W": (0.6, 0.2, 0)}
PSI |= {"C": (1, 0.9, 0.9), "T": (0.6, 0.5, 0)}


def eurocode(dead, leading, others, factor=1):
    return [
        each
        for lead in PSI
        for each in expression(
            dead,
            *([(factor * (leading if case == lead else others)(psi), case)] for case, psi in PSI.items()),
        )
    ]


def live(factor):
    """The American codes count a crane as a live load."""
    return [(factor, "Q")], [(factor, "C")]


def allowable(snow):
    return [
        *expression(1, *live(1)),
        *expression(1, [(1, "R"), (snow, "S"), (0.6, "W"), (1, "T")]),
        *expression(1, *live(0.75), [(0.75 * 0.6, "W")], [(0.75, "R"), (0.75 * snow, "S")]),
        *expression(1, *live(0.75), [(0.75, "T")]),
    ]


def factored(snow, lesser_snow, seismic_snow):
    roof = [(0.5, "R"), (lesser_snow, "S")]
    return [
        *expression(1.4),
        *expression(1.2, *live(1.6), roof, [(1, "T")]),
        *expression(1.2, *live(0.5), roof, [(1.2, "T")]),
        *expression(1.2, [(1.6, "R"), (snow, "S")], [(1, "Q"), (0.5, "W")], [(1, "C")]),
        *expression(1.2, [(1, "W")], *live(1), roof),
        *expression(0.9, [(1, "W"), (1, "E")]),
        *expression(1.2, [(1, "E")], *live(1), [(seismic_snow, "S")]),
    ]


def indian(dead, imposed, lateral):
    others = [(imposed, "R"), (imposed, "S")], [(imposed, "T")], [(lateral, "W"), (lateral, "E")]
    every = expression(dead, *live(imposed), *others)
    # A row of table 18 that has both imposed and lateral loads applies only where the lateral load acts.
    # Its dead load alone, which is the first of them, is kept as in every rule.
    return every[:1] + [each for each in every if not imposed * lateral or each.keys() & {"W1", "W2", "E"}]


EXPECTED = {
    ("EN 1990", "strength"): [
        *eurocode(1.35, lambda _: 1, lambda psi: psi[0], 1.5),
        *eurocode(1.0, lambda _: 1, lambda psi: psi[0], 1.5),
        *expression(1, [(1, "E")], [(0.3, "Q")], [(0.9, "C")]),
    ],
    ("EN 1990", "service"): eurocode(1, lambda _: 1, lambda psi: psi[0]),
    ("EN 1990", "frequent"): eurocode(1, lambda psi: psi[1], lambda psi: psi[2]),
    ("EN 1990", "quasi_permanent"): expression(1, [(0.3, "Q")], [(0.9, "C")]),
    ("ASCE 7-22 LRFD", "strength"): factored(1, 0.3, 0.15),
    ("ASCE 7-22 LRFD", "service"): allowable(0.7),
    ("ASCE 7-22 ASD", "service"): allowable(0.7),
    ("ASCE 7-22 ASD", "strength"): [
        *allowable(0.7),
        *expression(0.6, [(0.6, "W"), (0.7, "E")]),
        *expression(1, [(0.7, "E")]),
        *expression(1, [(0.525, "E")], *live(0.75), [(0.1, "S")]),
    ],
    ("ACI 318", "strength"): factored(1.6, 0.5, 0.2),
    ("ACI 318", "service"): allowable(1),
    ("IS 456", "strength"): indian(1.5, 1.5, 0)
    + indian(1.5, 0, 1.5)
    + indian(0.9, 0, 1.5)
    + indian(1.2, 1.2, 1.2),
    ("IS 456", "service"): indian(1, 1, 0) + indian(1, 0, 1) + indian(1, 0.8, 0.8),
}
NEW = ("C1", "C2", "T", "P")


@pytest.mark.parametrize(
    "absent", [NEW, ("Q", *NEW), ("R", "S", *NEW), ("W1", "W2", "E", *NEW), (), ("Q", "T"), ("C1", "C2", "R")]
)
@pytest.mark.parametrize(("code", "name"), EXPECTED)
def test_envelopes_are_those_of_the_codes_expressions(code, name, absent):
    """Nothing is generated that the code lacks, and what is left out governs no effect."""
    job = load_job(document(code, {case: kind for case, kind in MORE_KINDS.items() if case not in absent}))
    found = envelope(job, name)
    possible = [each for each in EXPECTED[code, name] if not any(each.get(case) for case in absent)]
    expected = vectors(each | {"P": "P" not in absent} for each in possible)
    assert len(vectors(found.values())) == len(found) and vectors(found.values()) <= expected
    effects = np.random.default_rng(0).standard_cauchy((len(MORE_KINDS), 3000))
    ours, theirs = (np.array(list(each)) @ effects for each in (vectors(found.values()), expected))
    np.testing.assert_allclose(ours.max(axis=0), theirs.max(axis=0), rtol=1e-6)
    assert job.warnings == []


def sets(combinations):
    return {frozenset((case, round(f, 9)) for case, f in each.items() if f) for each in combinations}


def test_wind_cases_that_act_together():
    kinds = {"G": "dead", "left": "wind", "right": "wind", "W1": "wind", "gable": "wind"}
    rules = {"code": "EN 1990", "together": [{"W1": 1, "left": 1}, {"right": 1, "W1": 0.5}]}
    found = envelope(load_job(document(rules, kinds)), "service")
    winds = [{}, {"gable": 1}, *({"left": 1, "W1": s} for s in (1, -1))]
    winds += [{"right": 1, "W1": s} for s in (0.5, -0.5)]
    assert sets(found.values()) == sets({"G": 1} | wind for wind in winds)
    assert "1.0 G + 1.0 left - 1.0 W1" in found


def with_earthquake(rules, earthquake, quakes=("E",)):
    """The generated envelopes, each as a set of combinations, and the faults."""
    job = document(rules, {"G": "dead", "Q": "live"} | dict.fromkeys(quakes, "seismic"))
    found = Faults()
    factors, names = generate(load_job(job), job["model"], {}, found, earthquake)
    return {key: sets(factors[name] for name in each) for key, each in names.items()}, found


@pytest.mark.parametrize(
    ("code", "rows"),
    {  # the factors on G, E and Q, for ρ = 1.3 and a vertical term of 0.2
        "ASCE 7-22 LRFD": [(1.4, 1.3, 1), (0.7, 1.3, 0)],
        "ACI 318": [(1.4, 1.3, 1), (0.7, 1.3, 0)],
        "ASCE 7-22 ASD": [(1.14, 0.91, 0), (1.105, 0.6825, 0.75), (0.46, 0.91, 0)],
        "EN 1990": [(1.2, 1.3, 0.3), (0.8, 1.3, 0.3)],
        "IS 456": [(1.8, 1.95, 0), (0.6, 1.95, 0), (1.44, 1.56, 1.2)],
    }.items(),
)
def test_rho_and_the_vertical_term_change_only_the_seismic_strength_combinations(code, rows):
    plain, _ = with_earthquake(code, None)
    found, _ = with_earthquake(code, Earthquake(1.3, 0.2))
    seismic = sets({"G": g, "E": s * e, "Q": q * on} for g, e, q in rows for s in (1, -1) for on in (0, 1))
    gravity = {each for each in plain["strength"] if "E" not in dict(each)}
    assert found == plain | {"strength": gravity | seismic}


def test_a_rule_of_two_envelopes_has_rho_in_strength_alone():
    rules = {"rules": [{"envelopes": ["strength", "drift"], "dead": [1.2], "leading": {"seismic": 1}}]}
    found, _ = with_earthquake(rules, Earthquake(1.3))
    assert found["drift"] == sets({"G": 1.2, "E": e} for e in (0, 1, -1))
    assert found["strength"] == sets({"G": 1.2, "E": e} for e in (0, 1.3, -1.3))


def test_rho_is_not_lost_quietly_by_rules_without_a_strength_envelope():
    rules = {"rules": [{"envelopes": ["uls"], "dead": [1.2], "leading": {"seismic": 1}}]}
    assert with_earthquake(rules, Earthquake(1.3))[1].within("model", "combination_rules")
    assert not with_earthquake(rules, Earthquake())[1].within("model")


def test_two_directions_with_accidental_torsion_are_alternatives():
    groups = {"EX": 1, "TX": 1, "EY": 0.3}, {"EY": 1, "TY": 1, "EX": 0.3}
    rules = {"code": "ACI 318", "alternatives": []}
    found, _ = with_earthquake(rules, Earthquake(1.2, 0.21, groups), ("EX", "EY", "TX", "TY"))
    expected = [
        {"G": dead, "Q": live_factor, main: 1.2 * a, torsion: 1.2 * b, other: 0.36 * c}
        for dead, live_factor in [(1.41, 1), (1.41, 0), (0.69, 0)]
        for main, torsion, other in [("EX", "TX", "EY"), ("EY", "TY", "EX")]
        for a, b, c in product((1, -1), repeat=3)
    ]
    assert {each for each in found["strength"] if dict(each).keys() - {"G", "Q"}} == sets(expected)


def test_names_are_formulas():
    found = envelope(load_job(document("en1990")), "strength")
    assert found["1.35 G1 + 1.35 G2 + 1.5 Q - 0.9 W1"] == {"G1": 1.35, "G2": 1.35, "Q": 1.5, "W1": -0.9}
    assert "strength 2" in envelope(load_job(document("EN 1990", {"G" * 150: "dead"})), "strength")


def test_live_cases_lead_together_unless_their_psi_differ():
    kinds = {"G": "dead", "A": "live", "B": "live"}
    assert "1.0 G + 1.0 A + 1.0 B" in envelope(load_job(document("EN 1990", kinds)), "service")
    found = envelope(load_job(document("EN 1990", kinds, B={"psi": [0.9, 0.9, 0.8]})), "service")
    assert list(found) == [
        "1.0 G",
        "1.0 G + 1.0 A",
        "1.0 G + 1.0 A + 0.9 B",
        "1.0 G + 1.0 B",
        "1.0 G + 1.0 B + 0.7 A",
    ]


@pytest.mark.parametrize("path", CODES, ids=lambda path: path.stem)
def test_a_codes_file_can_be_copied_into_a_job(path):
    rules = json.loads(path.read_bytes())
    copied, built_in = load_job(document(rules | {"code": "ours"})), load_job(document(rules["code"]))
    assert copied.combinations == built_in.combinations


def test_a_job_can_change_psi_and_make_snow_cases_alternatives():
    rules = {"code": "EN 1990", "psi": {"snow": [0.7, 0.5, 0.2]}, "alternatives": ["snow"]}
    found = envelope(
        load_job(document(rules, {"G": "dead", "even": "snow", "drift": "snow"})), "quasi_permanent"
    )
    assert list(found) == ["1.0 G", "1.0 G + 0.2 even", "1.0 G + 0.2 drift"]


def test_written_combinations_are_not_repeated_and_can_join_the_rules_envelopes():
    own = {"uls": {"Q": 1.5, "G": 1.35}, "own": {"G": 2}}
    changes = {"/model/combinations": own, "/model/envelopes": {"strength": ["own"]}}
    job = load_job(edited(document("EN 1990", {"G": "dead", "Q": "live"}), changes))
    assert list(envelope(job, "strength")) == ["1.35 G", "uls", "1.0 G", "1.0 G + 1.5 Q", "own"]


def design():
    spectrum = {"periods": [0], "accelerations": [1]}
    return edited(
        document({"code": "EN 1990", "notional": 0.005}, {"G": "dead", "Q": "live", "W1": "wind"}),
        {
            "/model/nodes/1/mass": 5,
            "/analysis/spectra": {"E": spectrum},
            "/model/cases/E": {"kind": "seismic", "reversible": True},
        },
    )


def test_notional_loads_follow_the_lateral_load_or_go_both_ways():
    job = load_job(design())
    assert job.loads.cases[3:] == ["notional G", "notional Q"] and job.warnings == []
    for factors in (found := envelope(job, "strength")).values():
        sign = np.sign(factors["notional G"])
        assert [factors.get(f"notional {case}", 0) for case in "GQ"] == [
            sign * factors.get(case, 0) for case in "GQ"
        ]
        assert sign == np.sign(factors.get("W1", sign))
    for formula in ("1.35 G + 1.5 Q", "1.0 G + 1.0 E + 0.3 Q"):
        assert {f"{formula} + notional", f"{formula} - notional"} <= found.keys()
    assert len(job.bounded) == 4 and not any("notional" in name for name in envelope(job, "service"))


def test_the_notional_load_is_its_share_of_the_factored_weight():
    result = solver.analyze(
        document({"code": "EN 1990", "notional": 0.005}, {"G": "dead", "Q": "live"})
    ).to_dict()
    reactions = result["combinations"]["1.35 G + 1.5 Q - notional"]["reactions"]
    assert reactions["A"]["fx"] == pytest.approx(0.005 * (135 + 150))


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({}, "case_unused"),
        ({"/analysis/modal": {"mass_from": {"S": 1}}}, "case_unused"),
        ({"/model/combinations": {"own": {"S": 1}}}, "case_without_kind"),
    ],
)
def test_a_case_without_a_kind_does_not_drop_out_quietly(changes, code):
    (warning,) = load_job(edited(document("EN 1990"), {"/model/cases/S": GONE} | changes)).warnings
    assert warning["code"] == code and "case S" in warning["detail"] and "`kind`" in warning["detail"]


RULE = {"envelopes": ["all"], "dead": [1]}
GROUP = "/model/combination_rules/together/0"


@pytest.mark.parametrize(
    ("job", "pointer", "words"),
    [
        (document("ASCE 7-16"), "/model/combination_rules/code", '"ASCE 7-22 LRFD"'),
        (
            document("EN 1990", dict.fromkeys(map(str, range(900)), "live")),
            "/model/combination_rules",
            "limit of 10,000",
        ),
        (edited(document("EN 1990"), {"/model/cases": GONE}), "/model/cases", "`kind`"),
        (document("EN 1990", G1={"reversible": True}), "/model/cases/G1/reversible", "dead"),
        (document({"rules": [RULE | {"leading": {"live": 1}, "leading_psi": 1}]}), "/model/cases/Q/psi", "ψ"),
        (
            document({"rules": [RULE | {"accompanying": [{"live": 1}] * 2}]}),
            "/model/combination_rules/rules/0/accompanying",
            "one",
        ),
        (document("EN 1990", {"T": "prestress"}), "/model/cases/T/reversible", "prestress"),
        (document({"code": "EN 1990", "together": [{"W1": 1, "w2": 1}]}), f"{GROUP}/w2", 'Did you mean "W2"'),
        (document({"code": "EN 1990", "together": [{"W1": 1, "E": 1}]}), GROUP, "one kind"),
        (document({"code": "EN 1990", "together": [{"G1": 1, "G2": 1}]}), GROUP, "already act together"),
        (document({"rules": [RULE]}, {"Q": "live"}), "/model/combination_rules", "no combination"),
        (
            edited(document("EN 1990"), {"/model/combinations": {"service": {"Q": 1}}}),
            "/model/combinations/service",
            "also called",
        ),
    ],
)
def test_faults(job, pointer, words):
    found = faults(job)
    assert list(found) == [pointer] and words in found[pointer]


@pytest.mark.parametrize(
    ("code", "digest"),
    [("EN 1990", "352c1cd1a627"), ("ASCE 7-22 LRFD", "6d6bbd76f4b9"), ("ASCE 7-22 ASD", "51964fe79d50")],
)
def test_released_combinations_never_change(code, digest):
    """Stored results are read against them, so their names, factors and order are part of the format."""
    job = read_stored_job(document({"code": code, "notional": 0.005}))
    text = repr(
        [job.loadings, job.factors.tolist(), {name: each.tolist() for name, each in job.envelopes.items()}]
    )
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == digest


def test_notional_loads_need_a_strength_envelope():
    rules = {"rules": [{"envelopes": ["uls"], "dead": [1.4]}], "notional": 0.005}
    assert list(faults(document(rules, {"G": "dead"}))) == ["/model/combination_rules/notional"]


@pytest.mark.parametrize("key", ["drift", "span_deflection"])
def test_a_limit_given_as_a_ratio_is_refused(key):
    limits = {"/model/limits": [{key: 0.0025, "under": "service"}]}
    assert "400 means" in faults(edited(document("EN 1990"), limits))[f"/model/limits/0/{key}"]


@pytest.mark.parametrize(("factor", "codes"), [(1.5, ["reversible_unused"]), (-1.5, [])])
def test_reversible_without_rules(factor, codes):
    changes = {"/model/combination_rules": GONE, "/model/combinations": {"u": {"W1": factor}}}
    job = load_job(edited(document("EN 1990", {"W1": "wind"}), changes))
    assert [warning["code"] for warning in job.warnings] == codes
