"""The last steps in writing a building's job: unit conversion, the dynamic analyses, and the `Draft`.

A draft is the job as one file gives it, before the user's additions are merged in and it is validated.
"""

import math
from typing import Any

from service.formats.imports.building.combinations import Substitutes
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.loads import LoadCase
from service.formats.imports.building.model import ALIGNED
from service.formats.imports.building.structure import Rows
from service.formats.imports.common import units
from service.formats.imports.common.draft import Draft, Json, Path
from solver.document import limits
from solver.numerics.arrays import Floats

# The powers of force, length and temperature in the unit of each key. Nested numbers have their key's unit.
_DIMENSIONS = {
    "x y z ux uy uz depth width thickness at from to rigid_ends elongation base_level top_level": (0, 1, 0),
    "A shear_area shear_area_minor": (0, 2, 0),
    "I I_minor J": (0, 4, 0),
    "E G qx qy qz": (1, -2, 0),
    "unit_weight": (1, -3, 0),
    "density": (1, -4, 0),
    "alpha": (0, 0, -1),
    "uniform gradient gradient_minor": (0, 0, 1),
    "fx fy fz": (1, 0, 0),
    "mx my mz end_springs": (1, 1, 0),
    "wx wy wz mass": (1, -1, 0),
}
_SPRINGS_AND_MASSES = {"ux uy uz x y z": (1, -1, 0), "rx ry rz": (1, 1, 0)}
# Newmark's rule for two directions takes all of one, and this share of the other.
_OTHER_DIRECTION = 0.4


class Conversion:
    """The conversion from the building's units to the job's `units`, by the factors `force` and `length`."""

    def __init__(self, model: BuildingModel) -> None:
        given = model.units
        self.units = wanted = units.overlay_units(model.context) or given
        self.force, self.length, temperature = (
            units.base_size(key, given.get(key, "degC")) / units.base_size(key, wanted.get(key, "degC"))
            for key in ("force", "length", "temperature")
        )

        def factors(table: dict[str, tuple[int, int, int]]) -> dict[str, float]:
            return {
                key: self.force**a * self.length**b * temperature**c
                for keys, (a, b, c) in table.items()
                for key in keys.split()
            }

        self._factors, self._springs = factors(_DIMENSIONS), factors(_SPRINGS_AND_MASSES)

    def row(self, row: Json, factors: dict[str, float] | None = None) -> Json:
        """Return a section, node, member, panel or load with its numbers converted and rounded.

        `factors` has the conversion factor for each key, if the usual ones do not apply.
        """
        factors = self._factors if factors is None else factors
        return {
            key: self.row(value, self._springs)
            if key in ("support", "mass") and isinstance(value, dict)
            else _scaled(value, factors.get(key, 1.0))
            for key, value in row.items()
            if value != {}
        }


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, dict):
        return {key: _scaled(part, factor) for key, part in value.items()}
    if isinstance(value, list):
        return [_scaled(part, factor) for part in value]
    return value if isinstance(value, bool | str) else units.tidy(value * factor)


class Dynamics:
    """The modal and response spectrum analyses that the job asks for.

    A response spectrum case of the file becomes one new load case for each direction of ground motion.
    `spectra` maps each new case to its spectrum's entry in the job. `substitutes` maps the file's case to the
    factored sums of the new cases whose envelope replaces it. Each sum takes 100% of one direction and 40% of
    the others.
    """

    def __init__(self, model: BuildingModel, along: Floats | None, is_wanted: bool) -> None:
        """Collect the file's modes and spectra, or none of them unless `is_wanted`.

        `along` is the unit vector of a plane frame's x axis, or None for a whole building. A plane frame gets
        neither modes nor spectra if any support or member acts only in tension or only in compression.
        """
        self.spectra: dict[LoadCase, Json] = {}
        self.substitutes: Substitutes = {}
        is_one_way = any(joint.lifts_off for joint in model.joints)
        is_one_way |= any(one.lifts_off or one.action.endswith("only") for one in model.members)
        is_wanted = is_wanted and not (is_one_way and along is not None)
        self._modes = min(model.modes, limits.MODES) if is_wanted else 0
        if is_wanted and self._modes < model.modes:
            detail = f"The file asks for {model.modes} modes, and the job for {self._modes}."
            model.warnings.add("left_out", detail)
        for one in model.combinations if is_wanted else ():
            own = [each for each in one.spectra if along is None or abs(along @ each.direction) > ALIGNED]
            cases = []
            for direction, keys in own:
                if along is None:
                    keys = keys | {"direction": plan_direction(direction, model.up)}
                else:
                    keys = {key: value for key, value in keys.items() if key != "eccentricity"}
                    keys["scale"] *= abs(float(along @ direction))
                suffix = f" along {keys.get('direction', 'x')}" if len(own) > 1 else ""
                cases.append(LoadCase(one.name + suffix, one.source))
                self.spectra[cases[-1]] = keys
            if cases:
                others = dict.fromkeys(cases, _OTHER_DIRECTION)
                self.substitutes[one] = [others | {leading: 1.0} for leading in cases]
            if len(cases) > 1:
                detail = "The 100/40 rule, 0.99 to 1.08 times SRSS, combines the directions of these cases"
                model.warnings.add("load_simplified", detail, about=one.name)

    def analysis(self, names: dict[LoadCase, str], convert: Conversion) -> Json:
        spectra = {
            names[case]: keys | {"scale": keys["scale"] * convert.length}
            for case, keys in self.spectra.items()
        }
        modes = self._modes or (12 if spectra else 0)
        return ({"modal": {"modes": modes}} if modes else {}) | ({"spectra": spectra} if spectra else {})


def plan_direction(vector: Any, up: str) -> str | float:
    """Return a horizontal direction as a job writes it: "x", "y" or "z", or else degrees from x."""
    other = "y" if up == "Z" else "z"
    degrees = round(math.degrees(math.atan2(vector["xyz".index(other)], vector[0])), 9)
    return {0: "x", 90: other}.get(degrees, degrees)  # type: ignore[call-overload]


def write_draft(
    model: BuildingModel, convert: Conversion, key: str, parts: Json, analysis: Json, cases: list[str]
) -> Draft:
    """Return the draft of a job, with its sections, nodes, members, panels and loads in the job's units.

    `parts` has the entries of the job's model, such as "nodes", and `key` is that model's name in the job,
    "model" or "model_3d". `analysis` is the job's entry of that name. `cases` names the load cases that
    combinations may use even if they have no load.
    """
    model.context.defer_to_section_groups(parts.get("members", []))
    job: Json = {"units": convert.units} | parts
    tables = {}
    for name, rows in parts.items():
        if isinstance(rows, Rows):
            # The lists of a 3D job are long, so they are not rounded unless their units change.
            is_final = key == "model_3d" and name != "sections" and convert.units == model.units
            job[name], tables[name] = list(rows if is_final else map(convert.row, rows)), rows.sources
    if "sections" in job:
        job["sections"] = {row.pop("id"): row for row in job["sections"]}
    sections = dict(zip(job.get("sections", ()), tables.pop("sections", ()), strict=True))

    def place(path: Path) -> str:
        match path:
            case ("model", str(part), int(row), *_) if part in tables:
                return f"{model.file}, {tables[part][row]}"
            case ("model", "sections", str(name), *_) if name in sections:
                return f"{model.file}, section {name} ({sections[name]})"
        return model.file

    labels = {"name": (model.title or "")[:200], "analysis": analysis}
    return Draft({name: value for name, value in labels.items() if value} | {"model": job}, place, cases, key)
