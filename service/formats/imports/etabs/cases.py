"""The reading of an ETABS file's load patterns, load cases, spectra, combinations and mass source.

Version 9 has no patterns: its load cases are what later versions call patterns.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel, MassSource
from service.formats.imports.building.earthquakes import code_earthquake, code_spectrum
from service.formats.imports.building.loads import LateralRule, LoadCase, LoadCombination
from service.formats.imports.csi.records import Keys
from service.formats.imports.etabs.records import Records

Patterns = dict[str, LoadCase]  # by lower-case name


def read_cases(records: Records, model: BuildingModel) -> Patterns:
    """Add the load patterns, cases and combinations to the model, and return the patterns."""
    defined = records.named("LOADCASE", is_lenient=True)  # a pushover's JOINT has two values
    old = {name: keys for name, keys in defined.items() if "SELFWEIGHT" in keys}
    patterns = _read_patterns(old | records.named("LOADPATTERN"), model)
    cases = {name: _case(keys, model) for name, keys in defined.items() if name not in old}
    motions: dict[str, list[csi.Motion]] = defaultdict(list)
    for record in records.take("LOADCASE"):
        if "LOADPAT" in (keys := record.keys(1, is_lenient=True)):
            term = keys.find("load pattern", "LOADPAT", patterns), keys.number("SF", 1.0)
            record.find("load case", keys.name, cases).terms.append(term)
        elif "ACCEL" in keys and "FUNC" in keys:
            motions[keys.name.casefold()].append(_motion(keys, keys.text("ACCEL"), "", "ANGLE"))
    for keyword, rule in ("RSCASE", csi.SPECTRUM), ("THCASE", csi.HISTORY):
        for name, keys in records.named(keyword, is_lenient=True).items():
            defined[name], cases[name] = keys, LoadCombination(keys.name, keys.source, rule=rule)
            motions[name] = [
                _motion(keys, f"U{axis}", axis, "ANG") for axis in "123" if f"FUNC{axis}" in keys
            ]
    functions = _read_functions(records)
    for name, case in cases.items():
        if case.rule == csi.SPECTRUM:
            keys = defined[name]
            damping = keys.number("CONSTDAMP", keys.number("DAMP", 0.05))
            eccentricity = keys.number("ECCENRATIOTYPICAL", keys.number("ECCENRATIO", 0.0))
            rule = keys.text("MODALCOMBO", keys.text("MODECOMBO", "CQC"))
            case.spectra = csi.spectra(motions[name], functions, rule, damping, eccentricity)
    model.combinations = [case for case in cases.values() if "modal -" not in case.rule]
    modal = [keys for keys in defined.values() if keys.upper("TYPE", "").startswith("MODAL -")]
    counts = [keys.number("MAXMODES", 12) for keys in modal]
    counts += [record.keys(0, is_lenient=True).number("MODES", 0) for record in records.take("DYNAMICS")]
    model.modes = int(max(counts, default=0))
    _read_combinations(records, model, patterns | cases)
    _read_mass_source(records, model, patterns)
    options = [record.keys(0, is_lenient=True) for record in records.take("PDELTA")]
    if any(keys.is_set("METHOD") for keys in options):
        terms = [keys for keys in options if "LOAD" in keys]
        model.p_delta = {
            one.find("load pattern", "LOAD", patterns): one.number("FACTOR", 1.0) for one in terms
        }
    elif any("P-DELTA" in keys.upper("NLGEOMTYPE", "") for keys in defined.values()):
        model.p_delta = {}
    return patterns


def _read_patterns(defined: dict[str, Keys], model: BuildingModel) -> Patterns:
    patterns = {
        name: csi.load_pattern(keys.name, keys.source, keys.text("TYPE"), keys.number("SELFWEIGHT", 0.0))
        for name, keys in defined.items()
    }
    model.cases = list(patterns.values())
    for case, keys in zip(model.cases, defined.values(), strict=True):
        if "NOTIONALLOAD" in keys:
            axis = csi.PLAN_AXES.get(keys.upper("NOTIONALDIR", ""))
            model.loads.append(rule := LateralRule(case, case.source, "notional load", axis))
            if (base := patterns.get(keys.text("NOTIONALLOAD").casefold())) and "NOTIONALFACTOR" in keys:
                rule.notional, rule.weight_from = keys.number("NOTIONALFACTOR"), {base: 1.0}
    return patterns


def _case(keys: Keys, model: BuildingModel) -> LoadCombination:
    name, kind = keys.name, keys.text("TYPE").casefold()
    case = LoadCombination(name, keys.source, rule=f"a case of the type {kind[:40]}")
    if kind == "response spectrum":
        case.rule = csi.SPECTRUM
    elif kind == "nonlinear static" and keys.upper("INITCOND", "NONE") not in ("NONE", "PRESET"):
        case.rule = csi.CONTINUED
    elif "ACCEL" in keys or "MODE" in keys or keys.upper("LOADCONTROL", "FULL") != "FULL":
        case.rule = csi.NOT_BY_PATTERNS if "static" in kind else case.rule
    elif kind == "nonlinear static":
        case.rule = "sum"
        model.warnings.add("case_assumed", "Nonlinear cases were read as sums of their patterns", name)
    elif kind == "linear static":
        case.rule = "sum"
        harmless = r"INITCOND|LOADPAT|SF|NOTES|MASSSOURCE|DESIGN\w*|AUTO\w*|GUID|RUN\w*"
        model.unmodelled += keys.unread(f"case {name}", [], harmless)
    return case


def _motion(keys: Keys, direction: str, suffix: str, angle: str) -> csi.Motion:
    """Return a load case's ground motion as (direction, function name, scale, angle).

    `direction` is U1, U2 or U3. `suffix` is appended to the key names FUNC and SF, as in FUNC1. `angle` is
    the name of the angle's key.
    """
    return direction, keys.text(f"FUNC{suffix}"), keys.number(f"SF{suffix}", 1.0), keys.number(angle, 0.0)


def _read_combinations(records: Records, model: BuildingModel, cases: dict[str, Any]) -> None:
    combinations = {
        name: csi.load_combination(keys.name, keys.source, keys.text("TYPE").casefold())
        for name, keys in records.named("COMBO").items()
    }
    for record in records.take("COMBO"):
        keys, combination = record.keys(1), combinations[record.word(0).casefold()]
        for key in "LOADCASE", "LOAD", "SPEC", "LOADCOMBO", "COMBO":
            if key in keys:
                what, known = ("combination", combinations) if "COMBO" in key else ("load case", cases)
                combination.terms.append((keys.find(what, key, known), keys.number("SF")))
        for key in "HIST", "MODE", "STATICNL", "NLSTATIC":
            if keys.text(key, "") and keys.text("SF", ""):
                combination.rule = "a dynamic case"
        harmless = r"TYPE|\w*DESIGN\w*|COMBOTYPE|NOTES|MODENUMBER|AUTO\w*|GUID"
        model.unmodelled += keys.unread(combination.name, [], harmless)
    model.combinations += combinations.values()


def _read_mass_source(records: Records, model: BuildingModel, patterns: Patterns) -> None:
    model.mass_source = source = MassSource()
    sources, has_added, loads = records.named("MASSSOURCE"), True, {}
    first = next(iter(sources.values()), None)
    chosen = next((keys for keys in sources.values() if keys.says_yes("ISDEFAULT")), first)
    for record in records.take("MASSSOURCELOAD"):
        if record.find("mass source", record.word(0), sources) is chosen:
            factor = record.number(record.word(2))
            loads[record.find("load pattern", record.word(1), patterns)] = factor
    if chosen is not None:
        source.elements = chosen.says_yes("INCLUDEELEMENTS", "YES")
        has_added = chosen.says_yes("INCLUDEADDEDMASS", "YES")
        source.cases = loads if chosen.says_yes("INCLUDELOADS") else {}
        source.is_lateral_only = not chosen.says_yes("INCLUDEVERTICALMASS")
    for record in records.take("MASSOPTIONS"):
        if "SOURCE" in (keys := record.keys(0)):
            source.elements = has_added = "MASS" in keys.upper("SOURCE")
            source.cases = loads if "LOAD" in keys.upper("SOURCE") else {}
            source.is_lateral_only = keys.says_yes("LATERALONLY")
        if "LOAD" in keys:
            loads[keys.find("load case", "LOAD", patterns)] = keys.number("FACTOR")
    for joint in () if has_added else model.joints:
        joint.mass = joint.rotary_mass = (0.0, 0.0, 0.0)


def _read_functions(records: Records) -> dict[str, list[float]]:
    """Return each spectrum function as alternating periods and accelerations, by its lower-case name."""
    functions: dict[str, list[float]] = defaultdict(list)
    spectra = set()
    for record in records.take("FUNCTION"):
        name, keys = record.word(0).casefold(), record.keys(1, is_lenient=True)
        if keys.upper("FUNCTYPE", "") == "SPECTRUM":
            spectra.add(name)
            # ETABS lists no points for a code's spectrum. Its ASCE 7 spectrum is elastic, so R = I = 1.
            code = code_earthquake(keys.text("SPECTYPE", ""), keys.as_dict() | {"R": "1", "I": "1"})
            if code and code["code"] == "ASCE 7-22":
                functions[name] = np.transpose(list(code_spectrum(code).values())).ravel().tolist()
        if name in spectra:
            functions[name] += map(record.number, keys.text("TIMEVAL", "").split())
    return functions
