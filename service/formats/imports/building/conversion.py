"""The conversion of the numbers in a job's model from the building's units to the job's."""

from typing import Any

from service.formats.imports.common import units
from service.formats.imports.common.draft import Json

# Powers of force, length and temperature, by key. What a key holds has its dimension, unless it has its own.
_DIMENSIONS = {
    "x y z depth width thickness at from to rigid_ends elongation base_level top_level": (0, 1, 0),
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
_MOVEMENTS = {"ux uy uz": (0, 1, 0)}


class Conversion:
    def __init__(self, given: Json, wanted: Json) -> None:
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

        self._factors, self._springs = factors(_DIMENSIONS | _MOVEMENTS), factors(_SPRINGS_AND_MASSES)

    def row(self, row: Json, factors: dict[str, float] | None = None) -> Json:
        """Return a section, node, member, load or combination with its numbers converted and rounded."""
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
