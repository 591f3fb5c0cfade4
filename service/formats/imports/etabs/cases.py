"""Load patterns, load cases with their spectra, combinations and the mass source.

Version 9 has no patterns: its load cases are what later versions call patterns.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from service.formats.imports.building import csi
from service.formats.imports.building.contents import BuildingModel, MassSource
from service.formats.imports.building.earthquakes import code_earthquake, code_spectrum
from service.formats.imports.building.loads import LateralRule, LoadCase, LoadCombination
from service.formats.imports.common.draft import Warnings
from service.formats.imports.etabs.records import Keys, Records

_SPECTRUM = "a response spectrum case"


class EtabsCases:
    """The reader of load patterns, cases and combinations. `patterns` is keyed by lower-case name."""

    def __init__(self, records: Records, model: BuildingModel, warnings: Warnings) -> None:
        self._model, self._warnings = model, warnings
        cases = records.named("LOADCASE", is_lenient=True)  # a pushover's JOINT has two values
        old = {name: keys for name, keys in cases.items() if "SELFWEIGHT" in keys}
        self._read_patterns(old | records.named("LOADPATTERN"))
        analysed = {name: self._case(keys) for name, keys in cases.items() if name not in old}
        motions: dict[str, list[tuple[str, str, float, float]]] = defaultdict(list)
        for record in records.take("LOADCASE"):
            if "LOADPAT" in (keys := record.keys(1, is_lenient=True)):
                term = keys.find("load pattern", "LOADPAT", self.patterns), keys.number("SF", 1.0)
                record.find("load case", record.word(0), analysed).terms.append(term)
            elif "ACCEL" in keys and "FUNC" in keys:
                motion = (
                    keys.text("ACCEL"),
                    keys.text("FUNC"),
                    keys.number("SF", 1.0),
                    keys.number("ANGLE", 0.0),
                )
                motions[record.word(0).casefold()].append(motion)
        for keyword, rule in ("RSCASE", _SPECTRUM), ("THCASE", "a time history case"):
            for name, keys in records.named(keyword, is_lenient=True).items():
                cases[name] = keys
                analysed[name] = LoadCombination(keys.first.word(0), keys.first.source, rule=rule)
                motions[name] = [
                    (
                        f"U{axis}",
                        keys.text(f"FUNC{axis}"),
                        keys.number(f"SF{axis}", 1.0),
                        keys.number("ANG", 0.0),
                    )
                    for axis in "123"
                    if f"FUNC{axis}" in keys
                ]
        functions = _read_functions(records)
        for name, case in analysed.items():
            if case.rule == _SPECTRUM:
                keys = cases[name]
                damping = keys.number("CONSTDAMP", keys.number("DAMP", 0.05))
                eccentricity = keys.number("ECCENRATIOTYPICAL", keys.number("ECCENRATIO", 0.0))
                rule = keys.text("MODALCOMBO", keys.text("MODECOMBO", "CQC"))
                case.spectra = csi.spectra(motions[name], functions, rule, damping, eccentricity)
        model.combinations = [case for case in analysed.values() if "modal -" not in case.rule]
        modal = [keys for keys in cases.values() if keys.text("TYPE", "").upper().startswith("MODAL -")]
        counts = [keys.number("MAXMODES", 12) for keys in modal]
        counts += [record.keys(0, True).number("MODES", 0) for record in records.take("DYNAMICS")]
        model.modes = int(max(counts, default=0))
        self._read_combinations(records, self.patterns | analysed)
        self._read_mass_source(records)
        options = [record.keys(0, is_lenient=True) for record in records.take("PDELTA")]
        if any(keys.text("METHOD", "NONE").upper() != "NONE" for keys in options):
            model.p_delta = {
                keys.find("load pattern", "LOAD", self.patterns): keys.number("FACTOR", 1.0)
                for keys in options
                if "LOAD" in keys
            }
        elif any("P-DELTA" in keys.text("NLGEOMTYPE", "").upper() for keys in cases.values()):
            model.p_delta = {}

    def _read_patterns(self, defined: dict[str, Keys]) -> None:
        self.patterns: dict[str, LoadCase] = {}
        for name, keys in defined.items():
            kind, weight = csi.kind_of_pattern(keys.text("TYPE")), (0.0, 0.0, -keys.number("SELFWEIGHT", 0.0))
            self.patterns[name] = LoadCase(keys.first.word(0), keys.first.source, kind, weight)
        self._model.cases = list(self.patterns.values())
        for case, keys in zip(self._model.cases, defined.values(), strict=True):
            if "NOTIONALLOAD" in keys:
                axis = {"X": np.eye(3)[0], "Y": np.eye(3)[1]}.get(keys.text("NOTIONALDIR", "").upper())
                self._model.loads.append(rule := LateralRule(case, case.source, "notional load", axis))
                if (
                    base := self.patterns.get(keys.text("NOTIONALLOAD").casefold())
                ) and "NOTIONALFACTOR" in keys:
                    rule.notional, rule.weight_from = keys.number("NOTIONALFACTOR"), {base: 1.0}

    def _case(self, keys: Keys) -> LoadCombination:
        name, kind = keys.first.word(0), keys.text("TYPE").casefold()
        case = LoadCombination(name, keys.first.source, rule=f"a case of the type {kind[:40]}")
        if kind == "response spectrum":
            case.rule = _SPECTRUM
        elif kind == "nonlinear static" and keys.text("INITCOND", "NONE").upper() not in ("NONE", "PRESET"):
            case.rule = "a nonlinear case that goes on from another"
        elif "ACCEL" in keys or "MODE" in keys or keys.text("LOADCONTROL", "FULL").upper() != "FULL":
            case.rule = (
                "a static case that is not loaded by patterns alone" if "static" in kind else case.rule
            )
        elif kind in ("linear static", "nonlinear static"):
            case.rule = "sum"
            if kind != "linear static":
                self._warnings.add(
                    "case_assumed", "Nonlinear cases were read as sums of their patterns", name
                )
            else:
                self._model.unmodelled += keys.unread(
                    f"case {name}", [], r"INITCOND|LOADPAT|SF|NOTES|MASSSOURCE|DESIGN\w*|AUTO\w*|GUID|RUN\w*"
                )
        return case

    def _read_combinations(self, records: Records, cases: dict[str, Any]) -> None:
        combinations = {}
        for name, keys in records.named("COMBO").items():
            kind = keys.text("TYPE").casefold()
            rule = csi.COMBINATION_RULES.get(kind, f"a combination of the type {kind[:40]}")
            combinations[name] = LoadCombination(keys.first.word(0), keys.first.source, rule=rule)
        for record in records.take("COMBO"):
            keys, combination = record.keys(1), combinations[record.word(0).casefold()]
            for key in "LOADCASE", "LOAD", "SPEC", "LOADCOMBO", "COMBO":
                if key in keys:
                    known = combinations if "COMBO" in key else cases
                    term = keys.find("combination" if "COMBO" in key else "load case", key, known)
                    combination.terms.append((term, keys.number("SF")))
            for key in "HIST", "MODE", "STATICNL", "NLSTATIC":
                if keys.text(key, "") and keys.text("SF", ""):
                    combination.rule = "a dynamic case"
            self._model.unmodelled += keys.unread(
                combination.name, [], r"TYPE|\w*DESIGN\w*|COMBOTYPE|NOTES|MODENUMBER|AUTO\w*|GUID"
            )
        self._model.combinations += combinations.values()

    def _read_mass_source(self, records: Records) -> None:
        self._model.mass_source = source = MassSource()
        sources = records.named("MASSSOURCE")
        chosen = next(
            (name for name, keys in sources.items() if keys.says_yes("ISDEFAULT")), next(iter(sources), None)
        )
        has_added, loads = True, {}
        for record in records.take("MASSSOURCELOAD"):
            if record.find("mass source", record.word(0), sources) is sources.get(chosen or ""):
                loads[record.find("load pattern", record.word(1), self.patterns)] = record.number(
                    record.word(2)
                )
        if chosen is not None:
            keys = sources[chosen]
            source.elements, has_added = (
                keys.says_yes("INCLUDEELEMENTS", "YES"),
                keys.says_yes("INCLUDEADDEDMASS", "YES"),
            )
            source.cases = loads if keys.says_yes("INCLUDELOADS") else {}
            source.is_lateral_only = not keys.says_yes("INCLUDEVERTICALMASS")
        for record in records.take("MASSOPTIONS"):
            keys = record.keys(0)
            if "SOURCE" in keys:
                source.elements = has_added = "MASS" in keys.text("SOURCE").upper()
                source.cases = loads if "LOAD" in keys.text("SOURCE").upper() else {}
                source.is_lateral_only = keys.says_yes("LATERALONLY")
            if "LOAD" in keys:
                loads[keys.find("load case", "LOAD", self.patterns)] = keys.number("FACTOR")
        for joint in () if has_added else self._model.joints:
            joint.mass = joint.rotary_mass = (0.0, 0.0, 0.0)


def _read_functions(records: Records) -> dict[str, list[float]]:
    """Return each spectrum function as alternating periods and values, by its lower-case name."""
    functions: dict[str, list[float]] = defaultdict(list)
    spectra = set()
    for record in records.take("FUNCTION"):
        name, keys = record.word(0).casefold(), record.keys(1, is_lenient=True)
        if keys.text("FUNCTYPE", "").upper() == "SPECTRUM":
            spectra.add(name)
            # ETABS lists no points for a code's spectrum. That of ASCE 7 is the elastic one.
            code = code_earthquake(keys.text("SPECTYPE", ""), keys.as_dict() | {"R": "1", "I": "1"})
            if code and code["code"] == "ASCE 7-22":
                functions[name] = np.transpose(list(code_spectrum(code).values())).ravel().tolist()
        if name in spectra:
            functions[name] += map(record.number, keys.text("TIMEVAL", "").split())
    return functions
