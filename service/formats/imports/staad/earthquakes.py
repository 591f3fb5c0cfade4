"""The reading of STAAD's static earthquake loads, which follow a design code, and of response spectra."""

import re
from itertools import pairwise

import numpy as np

from service.formats.imports.building.contents import BuildingModel, Remark
from service.formats.imports.building.earthquakes import SOILS, code_earthquake, code_spectrum
from service.formats.imports.building.loads import LateralRule, LoadCase, Spectrum
from service.formats.imports.building.model import XYZ
from service.formats.imports.common.draft import Json
from service.formats.imports.staad.commands import Command
from service.formats.imports.staad.statements import Statement

AXES = {"X": XYZ[0], "Z": XYZ[2]}
_NUMBER = re.compile(r"[-+]?[0-9.]+(E[-+]?\d+)?")
_STEEL = 1e11  # pascals: a member whose modulus is higher is taken to be of steel


def lateral_rule(
    line: Statement, case: LoadCase, definition: Command | None, model: BuildingModel
) -> LateralRule:
    """Return the direction, factor and design code parameters of a load such as `1893 LOAD X 1 ACC 0.05`.

    `definition` is the last seismic DEFINE block above the line, which has the code's parameters. For wind,
    or an earthquake that is not supported, the result has no `code`, and is later reported as left out.
    """
    axis = line.words[2].lstrip("-")
    rule = LateralRule(case, line.source, " ".join(line.words[:3])[:60], AXES.get(axis))
    if definition is None or rule.direction is None or line.words[0].startswith("WIN"):
        return rule
    line.place = 3
    rule.factor = (line.number() if line.at_number else 1.0) * (-1 if line.words[2][0] == "-" else 1)
    title, given = " ".join(definition.head.words), _parameters(definition.lines)
    # RX and RZ, PX and PZ, and CTX and CTZ are for one direction each.
    given |= {key: given[key + axis] for key in ("R", "P", "CT") if key + axis in given}
    if "P" in given and float(given["P"]):
        given |= {"PERIODTYPE": "USER", "USERT": given["P"]}
    if "1893" in title and (
        "SA" in given or float(given.get("DM", 0.05)) != 0.05 or float(given.get("DT", 0))
    ):
        return rule  # the user's own acceleration, other damping and deep foundations are not supported
    if (code := code_earthquake(title, given)) is None:
        return rule
    if "CT" not in given:
        pascals = model.pascals(float(np.median([one.section.material.E or 0.0 for one in model.members])))
        kind = int(float(given.get("ST", 2 if pascals > _STEEL else 1)))
        code["system"] = {1: "concrete_moment_frame", 2: "steel_moment_frame"}.get(kind, "other")
    if "1893" in title:  # STAAD takes the code's estimate, and not the frame's own period
        code.setdefault("period", None)
    if "ACC" in title:  # IS 1893 gives the eccentricity itself, and IBC a factor on 5%
        factor = float(_parameters([line]).get("ACC", 0.05 if "1893" in title else 1.0))
        rule.eccentricity = factor * (1.0 if "1893" in title else 0.05)
    rule.code = code
    return rule


def _parameters(lines: list[Statement]) -> dict[str, str]:
    """Return the number that follows each word in these lines, by that word, as in {"ZONE": "0.36"}."""
    words = [word for line in lines for word in line.words]
    found = {key: value for key, value in reversed(list(pairwise(words))) if _NUMBER.fullmatch(value)}
    return {"ZONE" if key.startswith("ZON") else key: value for key, value in found.items()}


def read_spectra(command: Command, model: BuildingModel) -> list[Spectrum]:
    """Return the spectrum of a command such as `SPECTRUM CQC X 1 ACC SCALE 9.81`, in a list of one.

    The lines below the command give pairs of a period and an acceleration or, for IS 1893, a soil type. The
    list is empty if the spectrum is not supported: if it is by another code, is vertical, gives
    displacements, or combines the modes by neither CQC nor SRSS, for example.
    """
    head, lines = command.head, command.lines
    given = {key[:3]: float(value) for key, value in _parameters([head]).items()}
    soil = SOILS.get(_parameters(lines).get("TYPE", ""))
    is_plain = head.words[0].startswith("SPEC") and head.words[1] in ("CQC", "SRSS") and not given.get("Y")
    if not is_plain or any(word.startswith(("DIS", "LOG", "FIL", "TOR")) for word in head.words):
        return []
    scale, damping = given.get("SCA", 1.0), given.get("DAM", 0.05)
    if head.words[2] in "XYZ" and lines and lines[0].at_number:
        numbers = [line.number() for line in lines for _ in line.words]
        keys: Json = {"periods": numbers[::2], "accelerations": numbers[1::2], "scale": scale * head.length}
    elif "1893" in head.words[2] and soil and damping == 0.05:
        # The factor on a direction is Z I / 2R, so the spectrum itself is Sa/g.
        keys = code_spectrum({"code": "IS 1893", "Z": 2.0, "I": 1.0, "R": 1.0, "soil": soil})
        keys["scale"] = scale * model.gravity
        detail = "These spectra were not scaled up to the static base shear, as IS 1893 asks and STAAD may do"
        advice = "Give each a `min_base_shear` in the overlay."
        model.remarks.append(Remark(model.joints, "load_simplified", detail, head.source, advice, "whole"))
    else:
        return []
    # The directions act at once, so they are one motion at an angle.
    direction = np.array([given.get("X", 0.0), 0.0, given.get("Z", 0.0)])
    size = float(np.linalg.norm(direction))
    keys |= {"scale": keys["scale"] * size, "damping": damping, "combine": head.words[1].lower()}
    return [Spectrum(direction / size, keys)] if size else []
