"""The earthquake codes, as formulas on plain numbers: metres, seconds, and accelerations in g.

Each code is a class whose fields are the values that the user gives under `seismic` in the input.
docs/earthquakes.md names the sources. Opening a saved job derives its seismic loads again, so these formulas
must not change. To support a new edition of a code, add a new class.
"""

from solver.model.seismic.asce_7 import Asce7
from solver.model.seismic.code import SYSTEMS, Building, Line, SeismicCode, Working
from solver.model.seismic.en_1998 import En1998
from solver.model.seismic.is_1893 import Is1893
from solver.model.seismic.standard_2800 import Standard2800

CODES: dict[str, type[SeismicCode]] = {code.name: code for code in (Asce7, En1998, Standard2800, Is1893)}

__all__ = ["CODES", "SYSTEMS", "Building", "Line", "SeismicCode", "Working"]
