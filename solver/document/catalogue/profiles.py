"""Finds steel profiles by any usual spelling of their names. The CSV tables are read on first use."""

import csv
import math
import re
import unicodedata
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import NamedTuple

FAMILIES = (
    *("IPE", "HEA", "HEB", "HEM", "UPN", "CHS", "SHS", "RHS", "W", "HP", "C", "L", "HSS"),
    *("UB", "UC", "HD", "IPN", "UPE", "PFC", "WT", "PIPE", "ISMB", "ISMC"),
    *("2UPN", "2UPE", "2PFC", "2C", "2ISMC"),
)
_TABLES = {"european.csv": "mm", "american.csv": "in", "indian.csv": "mm"}  # with the unit of length of each
_SIDES_IN_ANY_ORDER = ("RHS", "HSS", "L")

# The family (for a pipe, with its weight), and the numbers in thousandths.
Designation = tuple[str, tuple[int, ...]]

_SIGNS = str.maketrans({"×": "X", "*": "X", ",": ".", "⁄": "/", "–": "-"})
_LETTERS_FIRST = re.compile(r"(2?[A-Z-]*)(.*)")  # a leading 2 means a pair of channels
_FAMILY = re.compile(r"2?[A-Za-z]+")  # how a name in the catalogue's own tables begins
_REORDERED = (
    (re.compile(r"^HE-?(\d+)-?([ABM])$"), r"HE\2\1"),  # HE 340 B
    (re.compile(r"^(\d+X\d+)(UK?[BC]|PFC)(\d+)$"), r"\2\1X\3"),  # 457x191 UB 67
    (re.compile(r"^(\d+X\d+X\d+)(UK?[BC]|PFC)$"), r"\2\1"),  # 457x191x67 UB
    (re.compile(r"^PIPE(.+?)(STD|XXS|XS)$"), r"PIPE\2\1"),  # Pipe6STD: each weight of pipe is a series
    (re.compile(r"^2X(?=[A-Z])"), "2"),  # 2xUPN 200
)
_DECIMAL = re.compile(r"\d+\.?\d*|\.\d+")
_FRACTION = re.compile(r"(?:(\d+)-)?(\d+)/([1-9]\d?)")
_OTHER_NAMES = {
    **{"UNP": "UPN", "2UNP": "2UPN", "INP": "IPN", "UKB": "UB", "UKC": "UC"},
    **{"IPB": "HEB", "IPBL": "HEA", "IPBV": "HEM"},  # the names of DIN 1025
}
_LONGEST = 60  # characters; no profile's name comes near


class Profile(NamedTuple):
    """One row of the catalogue. Lengths are in `unit`, and `depth` is at right angles to the strong axis."""

    name: str
    family: str
    unit: str
    outline: str  # I, channel, angle, tee, box or pipe
    depth: float
    width: float
    web_thickness: float  # of one wall, in a hollow section
    flange_thickness: float
    inner_radius: float  # of the fillets, or inside the corners of a box
    outer_radius: float  # of the toes, or outside the corners of a box
    A: float
    I_strong: float
    I_weak: float
    J: float  # the torsion constant of Saint-Venant
    mass_per_metre: float  # in kg, whatever the unit
    metric_name: str  # of an American shape; otherwise empty


@cache
def _catalogue() -> list[Profile]:
    profiles = []
    for table, unit in _TABLES.items():
        lines = files(__package__).joinpath(table).read_text(encoding="utf-8").splitlines()
        header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
        for name, outline, *figures in rows:
            metric_name = figures.pop() if header[-1] == "metric_name" else ""
            family = _FAMILY.findall(name)[0].upper()
            profiles.append(Profile._make((name, family, unit, outline, *map(float, figures), metric_name)))
    return profiles


@cache
def _names(*families: str) -> dict[Designation, tuple[str, Profile]]:
    """Map the `designation` of each name in these families to (name, profile), metric names included."""
    return {
        designation(name): (name, profile)
        for profile in _catalogue()
        for name in (profile.name, profile.metric_name)
        if name and profile.family in families
    }


def find_profile(name: str) -> Profile | None:
    """Return the profile that `name` stands for in any usual spelling, or None if there is none."""
    key = designation(name)
    family = "PIPE" if key[0].startswith("PIPE") else key[0]
    # Only that family's names are read, since reading them all takes longer than most analyses.
    return _names(family).get(key, (name, None))[1] if family in FAMILIES else None


def list_profiles(family: str | None = None, text: str = "") -> list[Profile]:
    """List the profiles, of one family or all, whose name contains `text` or is another spelling of it."""
    part, named = _compact(text), find_profile(text)
    return [
        profile
        for profile in _catalogue()
        if family in (None, profile.family) and (profile is named or part in _compact(profile.name))
    ]


def _compact(text: str) -> str:
    return "".join(text.upper().replace("×", "X").split())


def nearest_profiles(name: str, count: int = 3) -> list[str]:
    """Return up to `count` names to suggest in place of an unknown profile's `name`.

    They are the nearest sizes in its family or, if the family is unknown, the same size in families with a
    similar name. A profile of another family and another size is never suggested.
    """
    (family, numbers), names = designation(name), _names(*FAMILIES)
    kin = {key: known for key, (known, profile) in names.items() if family in (key[0], profile.family)}
    if not kin:
        same_size = {key[0]: known for key, (known, _) in names.items() if key[1] == numbers}
        # One profile is no substitute for a pair, nor a pair for one.
        alike = [other for other in same_size if other.startswith("2") == family.startswith("2")]
        return [same_size[match] for match in get_close_matches(family, alike, count, cutoff=0.6)]
    if not numbers:
        spelt = {_compact(known): known for known in kin.values()}
        return [spelt[match] for match in get_close_matches(_compact(name), spelt, count, cutoff=0.6)]
    wanted = sorted(numbers, reverse=True) if family in _SIDES_IN_ANY_ORDER else numbers

    def distance(key: Designation) -> tuple[int, float]:
        """Return a sort key: how far the sizes in `key` are from `wanted`. The first size counts most."""
        gaps = [abs(math.log(size / max(other, 1))) for size, other in zip(key[1], wanted, strict=False)]
        return abs(len(key[1]) - len(wanted)), 2 * gaps[0] + sum(gaps)

    return [kin[key] for key in sorted(kin, key=distance)[:count]]


def designation(name: str) -> Designation:
    """Split a profile's name into its family and the sizes in the name, as integers in thousandths.

    "HSS 6×6×1/2" gives ("HSS", (6000, 6000, 500)). The tuple of sizes is empty if one cannot be read.
    """
    text = "".join(unicodedata.normalize("NFKC", name).upper().translate(_SIGNS).split())
    for pattern, usual_order in _REORDERED:
        text = pattern.sub(usual_order, text)
    letters, rest = _LETTERS_FIRST.findall(text)[0]
    family = letters.replace("-", "")
    family = _OTHER_NAMES.get(family, family)
    values = [_value(part) for part in rest.split("X")] if len(text) <= _LONGEST else []
    if not all(values):
        return family, ()
    numbers = tuple(int(1000 * value + 0.5) for value in values)  # AISC writes 5/16 as 0.313
    if family == "SHS" and len(numbers) == 2:
        return family, (numbers[0], *numbers)
    if family == "RHS" and len(numbers) == 3 and numbers[0] == numbers[1]:
        return "SHS", numbers
    return family, numbers


def _value(text: str) -> float:
    """Return the value of a decimal or of a fraction such as 3-1/2, and 0 for any other text."""
    if _DECIMAL.fullmatch(text):
        return float(text)
    if (match := _FRACTION.fullmatch(text)) is None:
        return 0.0
    whole, above, below = match.groups("")
    if not whole and int(above) > int(below):  # "3 1/2" has lost its space
        whole, above = above[:-1], above[-1]
    return int(whole or 0) + int(above) / int(below)
