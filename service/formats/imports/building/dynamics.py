"""The modes and the response spectra that a file asks for, as the `analysis` of its job."""

import math

import numpy as np

from service.formats.imports.building.combinations import Substitutes
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.conversion import Conversion
from service.formats.imports.building.loads import LoadCase
from service.formats.imports.building.model import ALIGNED, Vector
from service.formats.imports.common.draft import Json, Warnings
from solver.document import limits
from solver.numerics.arrays import Floats

# Newmark's rule for two directions takes all of one, and this share of the other.
_OTHER_DIRECTION = 0.4


class Dynamics:
    """The job's modes and response spectra.

    `spectra` has a load case for each of the job's spectra, and `substitutes` has the sums of those cases
    that replace each response spectrum case of the file.
    """

    def __init__(
        self, model: BuildingModel, warnings: Warnings, along: Floats | None, is_wanted: bool
    ) -> None:
        """Collect the spectra. `along` is the x axis of a plane frame, or None for a whole building."""
        self.spectra: dict[LoadCase, Json] = {}
        self.substitutes: Substitutes = {}
        is_one_way = any(joint.lifts_off for joint in model.joints) or any(
            member.lifts_off or member.action.endswith("only") for member in model.members
        )
        is_wanted = is_wanted and not (is_one_way and along is not None)
        self._modes = min(model.modes, limits.MODES) if is_wanted else 0
        if is_wanted and self._modes < model.modes:
            warnings.add("left_out", f"The file asks for {model.modes} modes, and the job for {self._modes}.")
        for one in model.combinations if is_wanted else ():
            own = [
                motion for motion in one.spectra if along is None or abs(along @ motion.direction) > ALIGNED
            ]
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
                self.substitutes[one] = [
                    {case: 1.0 if case is leading else _OTHER_DIRECTION for case in cases}
                    for leading in cases
                ]
            if len(cases) > 1:
                detail = "The 100/40 rule, 0.99 to 1.08 times SRSS, combines the directions of these cases"
                warnings.add("load_simplified", detail, about=one.name)

    def analysis(self, names: dict[LoadCase, str], convert: Conversion) -> Json:
        spectra = {
            names[case]: keys | {"scale": keys["scale"] * convert.length}
            for case, keys in self.spectra.items()
        }
        modes = self._modes or (12 if spectra else 0)
        return ({"modal": {"modes": modes}} if modes else {}) | ({"spectra": spectra} if spectra else {})


def plan_direction(vector: Vector, up: str) -> str | float:
    """Return a horizontal direction as a job writes it: the name of its axis, or else its angle from x."""
    other = "y" if up == "Z" else "z"
    degrees = round(math.degrees(math.atan2(np.asarray(vector)["xyz".index(other)], vector[0])), 9)
    return {0: "x", 90: other}.get(degrees, degrees)  # type: ignore[call-overload]
