"""The conversion of an IFC file's quantities (its "measures") to the units of the job that is made of it."""

import math
from typing import Any

from service.formats.imports.common import units
from service.formats.imports.common.draft import Context
from service.formats.imports.ifc.loading import Entity
from solver.model.job import STANDARD_GRAVITY

_INCH, _FOOT, _POUND, _POUND_FORCE = 0.0254, 0.3048, 0.45359237, 4.4482216152605

# Powers of force and length. Mass is force × s² / length.
_DIMENSIONS = {
    "LENGTH": (0, 1), "AREA": (0, 2), "MOMENTOFINERTIA": (0, 4), "FORCE": (1, 0), "TORQUE": (1, 1),
    "LINEARFORCE": (1, -1), "LINEARMOMENT": (1, 0), "LINEARSTIFFNESS": (1, -1), "ROTATIONALSTIFFNESS": (1, 1),
    "MODULUSOFELASTICITY": (1, -2), "SHEARMODULUS": (1, -2), "MASSDENSITY": (1, -4), "PLANEANGLE": (0, 0),
    "PLANARFORCE": (1, -2), "THERMODYNAMICTEMPERATURE": (0, 0), "THERMALEXPANSIONCOEFFICIENT": (0, 0),
}  # fmt: skip
_PREFIXES = {
    "EXA": 18, "PETA": 15, "TERA": 12, "GIGA": 9, "MEGA": 6, "KILO": 3, "HECTO": 2, "DECA": 1, None: 0,
    "DECI": -1, "CENTI": -2, "MILLI": -3, "MICRO": -6, "NANO": -9, "PICO": -12, "FEMTO": -15, "ATTO": -18,
}  # fmt: skip
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": _INCH, "ft": _FOOT}
_FORCES = {"N": 1.0, "kN": 1e3, "MN": 1e6, "lbf": _POUND_FORCE, "kip": 1e3 * _POUND_FORCE}
_FORCES |= {"kgf": STANDARD_GRAVITY, "tf": 1e3 * STANDARD_GRAVITY}
# Files round these to as few as four digits, and a square inch would then not be an inch squared.
_EXACT = {
    "LENGTHUNIT": [_INCH, _FOOT],
    "AREAUNIT": [_INCH**2, _FOOT**2],
    "VOLUMEUNIT": [_INCH**3, _FOOT**3],
    "MASSUNIT": [_POUND],
    "FORCEUNIT": list(_FORCES.values()),
    "PRESSUREUNIT": [force / length**2 for force in _FORCES.values() for length in _LENGTHS.values()],
    "PLANEANGLEUNIT": [math.pi / 180],
}
_ROUNDED = 5e-4  # a factor within this relative distance of an exact one is taken as that


class Measures:
    """The file's units and the job's, and the factors between them."""

    def __init__(self, ifc: Any, context: Context) -> None:
        assignments = (project.UnitsInContext for project in ifc.by_type("IfcProject"))
        given = next((one.Units for one in assignments if one), ())
        self._assigned = {
            one.UnitType.removesuffix("UNIT"): one for one in given if not one.is_a("IfcMonetaryUnit")
        }
        self._warnings = context.warnings
        self._ifc = ifc  # sections are measured later, and their entities live only as long as the file does
        self._factors: dict[str, float] = {}
        for kind, unit in ("LENGTH", "metres"), ("FORCE", "newtons"):
            if kind not in self._assigned:
                self._warnings.add("units_assumed", f"The file has no {kind}UNIT; {unit} were assumed.")
        self.file_metres, self._file_newtons = self._base("LENGTH"), self._base("FORCE")
        self.job_units = units.overlay_units(context) or {
            "force": _name_of(self._file_newtons, _FORCES),
            "length": _name_of(self.file_metres, _LENGTHS),
        }
        self.metres = units.metres(self.job_units["length"])
        self.newtons = units.base_size("force", self.job_units["force"])

    def factor(self, kind: str, unit: Entity | None = None) -> float:
        """Return the factor that converts a quantity of this `kind`, such as "FORCE", to the job's units.

        The quantity is in `unit` if one is given, and otherwise in the file's unit for that kind.
        """
        if unit is None and kind in self._factors:
            return self._factors[kind]
        force, length = _DIMENSIONS[kind]
        size = self._default_size(kind) if unit is None else _size(unit)
        factor = units.tidy(size / (self.newtons**force * self.metres**length))
        if unit is None:
            self._factors[kind] = factor
        return factor

    def _base(self, kind: str) -> float:
        return _size(self._assigned[kind]) if kind in self._assigned else 1.0

    def _default_size(self, kind: str) -> float:
        """Return the size in SI of the file's unit for a `kind` of quantity, deriving one if it has none."""
        force, length = _DIMENSIONS[kind]
        if kind == "THERMALEXPANSIONCOEFFICIENT" and kind not in self._assigned:
            return 1 / self._base("THERMODYNAMICTEMPERATURE")
        if kind in self._assigned or not (force or length):
            return self._base(kind)
        if "MODULUS" in kind:
            for related in "MODULUSOFELASTICITY", "PRESSURE":
                if related in self._assigned:
                    return self._base(related)
        if kind == "MASSDENSITY":
            size = self._base("MASS") / self.file_metres**3 if "MASS" in self._assigned else 1.0
        else:
            size = self._file_newtons**force * self.file_metres**length
        if size != 1:
            detail = f"The file has no {kind}UNIT, so one was derived from its base units."
            self._warnings.add("units_assumed", detail)
        return size


def _size(unit: Entity) -> float:
    """Return the size of an IFC unit in SI units."""
    if unit.is_a("IfcDerivedUnit"):
        return math.prod(_size(element.Unit) ** element.Exponent for element in unit.Elements)
    if unit.is_a("IfcSIUnit"):
        power = {"SQUARE_METRE": 2, "CUBIC_METRE": 3}.get(unit.Name, 1)
        if _PREFIXES[unit.Prefix] < -3:
            power = 1  # ETABS writes mm² as a micro square metre, and nobody means µm²
        return 10.0 ** (_PREFIXES[unit.Prefix] * power - 3 * (unit.Name == "GRAM"))
    if "fahrenheit" in unit.Name.casefold():
        return 5 / 9  # some files give 5/9 and others 9/5, so the file's factor is ignored
    size = unit.ConversionFactor.ValueComponent.wrappedValue * _size(unit.ConversionFactor.UnitComponent)
    if size <= 0:
        raise ValueError(f"the unit {unit.Name} has the factor {size}")
    return next((exact for exact in _EXACT.get(unit.UnitType, ()) if abs(size / exact - 1) < _ROUNDED), size)


def _name_of(size: float, known: dict[str, float]) -> str:
    return next((name for name, value in known.items() if math.isclose(size, value)), next(iter(known)))
