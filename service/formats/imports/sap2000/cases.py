"""The reading of a SAP2000 file's load patterns, load cases, combinations and mass source."""

import math
from collections import defaultdict
from typing import Any

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel, MassSource
from service.formats.imports.building.earthquakes import code_earthquake
from service.formats.imports.building.loads import LateralRule, LoadCase, LoadCombination, StoreyForce
from service.formats.imports.csi.records import Keys
from service.formats.imports.sap2000.rows import SapTables

_OTHER_CASES = {"RESPSPEC": csi.SPECTRUM, "HIST": csi.HISTORY}


class SapCases:
    """The reader of load patterns, cases and combinations. `patterns` is keyed by lower-case name."""

    def __init__(self, tables: SapTables, model: BuildingModel) -> None:
        self._tables, self._model = tables, model
        self.has_nonlinear, self.has_added_mass = False, True
        self._read_patterns()
        rows = tables.named("LOAD CASE DEFINITIONS", "CASE")
        cases = {name: self._case(row) for name, row in rows.items()}
        for row in tables.take("CASE - STATIC 1 - LOAD ASSIGNMENTS"):
            case = row.find("load case", "CASE", cases)
            if row.upper("LOADTYPE", "LOAD").startswith("LOAD"):
                case.terms.append((row.find("load pattern", "LOADNAME", self.patterns), row.number("LOADSF")))
            else:
                case.rule = csi.NOT_BY_PATTERNS
        for row in tables.take("CASE - STATIC 2 - NONLINEAR LOAD APPLICATION"):
            if not row.upper("LOADAPP", "FULL").startswith("FULL"):
                row.find("load case", "CASE", cases).rule = "a case that is pushed to a displacement"
        for name, case in cases.items():
            if case.rule == "sum" and not case.terms:
                case.rule = "a static case without loads"
            if "MODAL" not in rows[name].upper("TYPE"):
                model.combinations.append(case)
        self._read_dynamics(cases)
        self._read_combinations(self.patterns | cases)
        self._read_mass_source()

    def _read_patterns(self) -> None:
        tables = self._tables
        rows, self.patterns = tables.named("LOAD PATTERN DEFINITIONS", "LOADPAT"), dict[str, LoadCase]()
        for name, row in rows.items():
            kind, weight = row.text("DESIGNTYPE", ""), row.number("SELFWTMULT", 0.0)
            self.patterns[name] = csi.load_pattern(row.text("LOADPAT"), row.source, kind, weight)
        self._model.cases = list(self.patterns.values())
        automatic: dict[str, list[tuple[str, Keys]]] = defaultdict(list)
        for title in [one for one in tables.untaken if one.startswith(("AUTO SEISMIC - ", "AUTO WIND - "))]:
            for row in tables.take(title):
                automatic[row.text("LOADPAT", "").casefold()].append((title, row))
        for row in tables.take("AUTO SEISMIC ECCENTRICITY OVERRIDES"):
            csi.report_eccentricities(row.text("LOADPAT"), self._model)
        for (name, case), row in zip(self.patterns.items(), rows.values(), strict=True):
            code, own = row.text("AUTOLOAD", "None"), automatic.get(name, [])
            if own and own[0][0].endswith(("USER LOADS", "WIND - USER")) and "DIAPHRAGMZ" in own[0][1]:
                self._model.loads += [_storey_force(case, one) for _, one in own]
            elif code.upper() != "NONE" or "NOTBASEPAT" in row or own:
                title = row.text("DESIGNTYPE", "") if code.upper() == "NONE" else code
                self._model.loads.append(rule := LateralRule(case, case.source, title[:60]))
                if own:
                    self._fill_rule(rule, *own[0])
                elif "NOTBASEPAT" in row and "NOTRATIO" in row:
                    rule.direction = csi.PLAN_AXES.get(row.text("NOTDIR")[-1].upper())
                    rule.notional = row.number("NOTRATIO")
                    rule.weight_from = {row.find("load pattern", "NOTBASEPAT", self.patterns): 1.0}

    def _fill_rule(self, rule: LateralRule, table: str, row: Keys) -> None:
        """Set `rule`, the parameters of an automatic wind or seismic load, from its row in the named `table`.

        For a seismic load in a model that has diaphragms, this also sets the model's storeys: the lowest
        joint's level, and the level of each diaphragm.
        """
        joints = self._model.joints
        if "ANGLE" in row:
            rule.direction = math.cos(turn := math.radians(row.number("ANGLE"))), math.sin(turn), 0.0
        if "SEISMIC" not in table:
            return
        axis = row.text("DIR", "X")[-1].upper()
        rule.direction = csi.PLAN_AXES.get(axis)
        # A force along X that lies toward +Y turns the floor clockwise.
        rule.eccentricity = row.number("PERCENTECC", 0.0) * (1 if axis == "Y" else -1)
        if floors := {joint.position[2] for joint in joints if joint.diaphragm}:
            self._model.storeys = sorted({min(joint.position[2] for joint in joints), *floors})
        if row.says_yes("USERZ"):
            rule.levels = row.number("MINZ"), row.number("MAXZ")
        if table.endswith("USER COEFFICIENT"):
            rule.coefficient, rule.exponent = row.number("C"), row.number("K", least=0)
        else:
            rule.code = code_earthquake(table, row.as_dict())

    def _read_dynamics(self, cases: dict[str, LoadCombination]) -> None:
        """Read how many modes the file asks for, its response spectrum cases, and whether it has P-Δ."""
        tables, model = self._tables, self._model
        counts = [row.number("MAXNUMMODES", 12) for row in tables.take("CASE - MODAL 1 - GENERAL")]
        model.modes = int(max(counts, default=0))
        functions: dict[str, list[float]] = defaultdict(list)
        for title in [one for one in tables.untaken if one.startswith("FUNCTION - RESPONSE SPECTRUM")]:
            for row in tables.take(title):
                if "PERIOD" in row and "ACCEL" in row:
                    functions[row.text("NAME").casefold()] += row.numbers("PERIOD ACCEL")
        motions = defaultdict(list)
        for row in tables.take("CASE - RESPONSE SPECTRUM 2 - LOAD ASSIGNMENTS"):
            is_global = row.upper("COORDSYS", "GLOBAL") == "GLOBAL"
            axis, scale = row.text("LOADNAME") if is_global else "", row.number("TRANSACCSF", 1.0)
            motion = axis, row.text("FUNCTION"), scale, row.number("ANGLE", 0.0)
            motions[row.text("CASE").casefold()].append(motion)
        for name, row in tables.named("CASE - RESPONSE SPECTRUM 1 - GENERAL", "CASE").items():
            rule, damping = row.text("MODALCOMBO", "CQC"), row.number("CONSTDAMP", 0.05)
            spectra = csi.spectra(motions[name], functions, rule, damping, row.number("ECCENRATIO", 0.0))
            row.find("load case", "CASE", cases).spectra = spectra
        rows = tables.take("CASE - STATIC 4 - NONLINEAR PARAMETERS")
        if any(row.is_set("GEONONLIN") for row in rows):
            model.p_delta = {}

    def _case(self, row: Keys) -> LoadCombination:
        case, kind = LoadCombination(row.text("CASE"), row.source), row.upper("TYPE")
        starts_from_zero = row.upper("INITIALCOND", "ZERO") == "ZERO"
        self.has_nonlinear |= kind == "NONSTATIC"
        if kind == "NONSTATIC" and not starts_from_zero:
            case.rule = csi.CONTINUED
        elif kind not in ("LINSTATIC", "NONSTATIC"):
            other = f"a case of the type {row.text('TYPE')[:40]}"
            case.rule = next((rule for word, rule in _OTHER_CASES.items() if word in kind), other)
        elif kind == "NONSTATIC" or not starts_from_zero:
            detail = (
                "Nonlinear cases, and those with the stiffness of one, were read as sums of their patterns"
            )
            self._model.warnings.add("case_assumed", detail, case.name)
        return case

    def _read_combinations(self, cases: dict[str, Any]) -> None:
        """Read the combinations. Each has a row for each term, and only its first row has its type."""
        rows, combinations = self._tables.take("COMBINATION DEFINITIONS"), {}
        for row in rows:
            if (name := row.text("COMBONAME").casefold()) not in combinations:
                kind = row.text("COMBOTYPE")
                combinations[name] = csi.load_combination(row.text("COMBONAME"), row.source, kind)
        cases_first = combinations | cases
        for row in rows:
            if "CASENAME" in row or "SCALEFACTOR" in row:
                known = combinations if "COMBO" in row.upper("CASETYPE", "") else cases_first
                term = row.find("load case or combination", "CASENAME", known), row.number("SCALEFACTOR")
                row.find("combination", "COMBONAME", combinations).terms.append(term)
        self._model.combinations += combinations.values()

    def _read_mass_source(self) -> None:
        self._model.mass_source = source = MassSource()
        rows, has_loads = self._tables.take("MASS SOURCE"), False
        if rows:
            chosen = next((row for row in rows if row.says_yes("ISDEFAULT")), rows[0])
            source.elements, self.has_added_mass = chosen.says_yes("ELEMENTS"), chosen.says_yes("MASSES")
            has_loads = chosen.says_yes("LOADS")
            rows = [row for row in rows if row.text("MASSSOURCE") == chosen.text("MASSSOURCE")]
        for row in self._tables.take("MASSES 1 - MASS SOURCE"):  # as older versions have it
            choices = {"ELEMENTS": (True, False), "LOADS": (False, True), "ALL": (True, True)}
            source.elements, has_loads = row.choice("MASSFROM", choices)
            self.has_added_mass = source.elements
        for row in rows + self._tables.take("MASSES 2 - MASS FROM LOADS"):
            if has_loads and "LOADPAT" in row:
                source.cases[row.find("load pattern", "LOADPAT", self.patterns)] = row.number("MULTIPLIER")


def _storey_force(case: LoadCase, row: Keys) -> StoreyForce:
    level = row.number("DIAPHRAGMZ")
    load = csi.storey_force(case, row, level, row.text("DIAPHRAGM"))
    load.point = (*row.numbers("X Y"), level) if "X" in row else None
    return load
