"""The built-in materials.

Opening a saved result looks its materials up again, so a property must never change once it is released.
"""

import re

# EN 1993-1-1, 3.2.6, and the upper unit weight of EN 1991-1-1, table A.4.
_EUROPEAN_STEEL = {
    "E": "210 GPa",
    "alpha": "12e-6 /K",
    "unit_weight": "78.5 kN/m^3",
    "density": "7850 kg/m^3",
}
_AMERICAN_STEEL = {
    "E": "29000 ksi",
    "alpha": "6.5e-6 /degF",
    "unit_weight": "490 pcf",
    "density": "490 lb/ft^3",
}
_REINFORCED_CONCRETE = {"alpha": "10e-6 /K", "unit_weight": "25 kN/m^3", "density": "2500 kg/m^3"}
# E_cm in GPa, as EN 1992-1-1:2004, table 3.1, prints it: 22 ((f_ck + 8) / 10)^0.3, rounded.
_CONCRETE_MODULI = {
    **{"C20/25": 30, "C25/30": 31, "C30/37": 33, "C35/45": 34, "C40/50": 35, "C45/55": 36},
    **{"C50/60": 37, "C55/67": 38, "C60/75": 39, "C70/85": 41, "C80/95": 42, "C90/105": 44},
}

# No material here has a G, because a G would switch on shear deformation without the user asking for it.
MATERIALS = {
    **dict.fromkeys(("S235", "S275", "S355", "S420", "S450", "S460"), _EUROPEAN_STEEL),
    **dict.fromkeys(("A36", "A500", "A992"), _AMERICAN_STEEL),
    **{name: {"E": f"{modulus} GPa", **_REINFORCED_CONCRETE} for name, modulus in _CONCRETE_MODULI.items()},
}


# The yield strength, the toughness and the delivery condition in a steel's name change no figure here.
_EUROPEAN_GRADE = re.compile(
    r"S(235|275|355|420|450|460|500|550|620|690)(JR|J0|J2|K2|[NMQ]L?)?[HW]?(\+(N|M|AR))?|ST-?(37|44|52)(-[23])?"
)
_AMERICAN_GRADE = re.compile(
    r"(ASTM)?A(36|53|500|501|529|572|588|913|992|1085)M?(-?(GRADE|GR\.?)?([ABC]|[4-7]\d))?"
)
_CONCRETE_CLASS = re.compile(r"C([1-9]\d?|100)(?:/([1-9]\d{1,2}))?")  # f_ck of a cylinder, and of a cube


def built_in_material(name: str) -> str | None:
    """Return `name` in capitals without spaces if it is a built-in material, and otherwise None."""
    key = "".join(name.upper().split())
    return key if material_figures(key) else None


def material_figures(key: str) -> dict[str, str]:
    """Return a material's properties as text with units, or {}. `key` is in capitals without spaces."""
    if key in MATERIALS:
        return MATERIALS[key]
    if _EUROPEAN_GRADE.fullmatch(key):
        return _EUROPEAN_STEEL
    if _AMERICAN_GRADE.fullmatch(key):
        return _AMERICAN_STEEL
    if match := _CONCRETE_CLASS.fullmatch(key):
        cylinder = int(match[1])
        if cylinder >= 8 and (not match[2] or 1.1 <= int(match[2]) / cylinder <= 1.35):
            return {"E": f"{round(22 * ((cylinder + 8) / 10) ** 0.3)} GPa", **_REINFORCED_CONCRETE}
    return {}


def is_ambiguous_class(key: str) -> bool:
    """Return whether a built-in name is a class such as C25, which may mean a cylinder or a cube strength."""
    return key.startswith("C") and "/" not in key
