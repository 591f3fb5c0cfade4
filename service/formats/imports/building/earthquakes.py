"""The translation of a file's parameters for a seismic design code into the `seismic` entry of a job."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.model.seismic import CODES, SeismicCode

# The site coefficients Fa by Ss and Fv by S1, for the site classes A to E: Tables 11.4-1 and 11.4-2 of
# ASCE 7-05 and 7-10, and of ASCE 7-16. A value that the code leaves to a study of the site is absent.
_SS, _S1 = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5), (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_SITES_BEFORE_2016 = {
    "A": ([0.8], [0.8]),
    "B": ([1.0], [1.0]),
    "C": ([1.2, 1.2, 1.1, 1.0], [1.7, 1.6, 1.5, 1.4, 1.3]),
    "D": ([1.6, 1.4, 1.2, 1.1, 1.0], [2.4, 2.0, 1.8, 1.6, 1.5]),
    "E": ([2.5, 1.7, 1.2, 0.9], [3.5, 3.2, 2.8, 2.4]),
}
_SITES_OF_2016 = {
    "A": ([0.8], [0.8]),
    "B": ([0.9], [0.8]),
    "C": ([1.3, 1.3, 1.2], [1.5, 1.5, 1.5, 1.5, 1.5, 1.4]),
    "D": ([1.6, 1.4, 1.2, 1.1, 1.0], [2.4, 2.2, 2.0, 1.9, 1.8, 1.7]),
}
# The factor Ct of the codes' formulas for the period, in feet and in metres, and the system that each is for.
_SYSTEMS = {
    "steel_moment_frame": (0.028, 0.0724, 0.085, 0.035),
    "concrete_moment_frame": (0.016, 0.0466, 0.075),
    "eccentric_braced_frame": (0.03, 0.0731),
    "other": (0.02, 0.0488, 0.05),
}
SOILS = {"1": "hard", "2": "medium", "3": "soft", "I": "hard", "II": "medium", "III": "soft"}


def code_earthquake(title: str, given: Mapping[str, str]) -> dict[str, Any] | None:
    """Return the job's `seismic` entry for the design code that `title` names, such as "ASCE 7-16".

    `given` has the file's parameters by their names in capitals, which differ from program to program. Every
    edition of ASCE 7 or the IBC becomes ASCE 7-22. The result is None if the code is not supported, or if a
    parameter is missing or unreadable. A `period` of None in the result asks for the code's approximate
    period, which the caller works out from the building's size.
    """

    def text(names: str) -> str:
        return given[next((name for name in names.split() if name in given), names)].upper()

    def number(names: str, default: float | None = None) -> float:
        if default is not None and not any(name in given for name in names.split()):
            return default
        return float(re.sub("[,/]", ".", text(names)))

    title, country = title.upper(), given.get("COUNTRY", "DEFAULT").upper()
    try:
        if re.search(r"ASCE ?7|IBC", title):
            if "SDS" in given and "SD1" in given:
                short, long = number("SDS"), number("SD1")
            else:
                short, long = (2 / 3 * number(key) for key in ("SS", "S1"))
                fa, fv = number("FA", 0.0), number("FV", 0.0)
                if not (fa and fv):
                    site = text("SITECLASS SCLASS")
                    sites = _SITES_OF_2016 if re.search("7-16|IBC ?20(18|21)", title) else _SITES_BEFORE_2016
                    by_ss, by_s1 = sites["ABCDEF"[int(site) - 1] if site.isdigit() else site]
                    fa = fa or float(np.interp(number("SS"), _SS[: len(by_ss)], by_ss))
                    fv = fv or float(np.interp(number("S1"), _S1[: len(by_s1)], by_s1))
                short, long = fa * short, fv * long
            keys: dict[str, Any] = {"code": "ASCE 7-22", "SDS": short, "SD1": long, "S1": number("S1")}
            keys |= {"TL": number("TL", 8.0), "R": number("R"), "Ie": number("I IE")}
            keys["Cd"] = number("CD", keys["R"])
        elif "1893" in title and not re.search("PART ?4", title):
            keys = {"code": "IS 1893", "Z": number("Z ZONE ZUSER ZCODE ZONEFACTOR"), "I": number("I")}
            keys |= {"R": number("R RF"), "soil": SOILS[text("SOILTYPE SOIL SS").removeprefix("TYPE ")]}
        elif re.search("EUROCODE ?8|EN ?1998", title) and "DEFAULT" in country:
            keys = {"code": "EN 1998-1", "ag": number("AG"), "ground": text("GROUNDTYPE")}
            keys["type"] = int(text("SPECTYPE SPECTRUMTYPE")[-1])
            keys["q"] = number("Q BEHAVEFACT BEHAVIORFACTOR")
        else:
            return None
        written = re.split("[ (;]", given.get("CTANDX", given.get("CT", "0")))[0]
        factor = float(written.rstrip(",").replace(",", "."))
        nearest = min(_SYSTEMS, key=lambda system: min(abs(one - factor) for one in _SYSTEMS[system]))
        by_factor = nearest if factor else "other"
        keys["system"] = list(_SYSTEMS)[int(given["CTTYPE"])] if "CTTYPE" in given else by_factor
        how = given.get("PERIODTYPE", given.get("PERIODCALC", "")).upper()
        if period := number("USERT USERPERIOD PERIOD T") if "USER" in how else number("TUSED", 0.0):
            keys["period"] = period
        elif "APPROX" in how:
            keys["period"] = None
    except (LookupError, ValueError):
        return None
    return keys


def make_code(keys: dict[str, Any]) -> SeismicCode:
    """Return the object that computes a design code's formulas, given a job's `seismic` entry as `keys`."""
    return CODES[keys["code"]](**{key: keys[key] for key in keys.keys() - {"code", "system", "period"}})


def code_spectrum(keys: dict[str, Any]) -> dict[str, Any]:
    """Return the `periods` and the `accelerations`, in g, of the spectrum for the `seismic` entry `keys`.

    The periods are 0, the spectrum's corner periods, and steps of 4% from 0.1 s to 10 s.
    """
    code = make_code(keys)
    periods = np.unique(np.concatenate([[0.0], np.geomspace(0.1, 10, 120), code.corner_periods]).round(6))
    return {"periods": periods.tolist(), "accelerations": code.spectrum(periods).round(9).tolist()}
