"""The catalogue's figures, and the names by which it is asked."""

import hashlib
import subprocess
import sys

import numpy as np
import pytest
from flask import Flask

from service.api.routes.profiles import blueprint
from solver.document.catalogue import (
    FAMILIES,
    MATERIALS,
    built_in_material,
    find_profile,
    list_profiles,
    nearest_profiles,
)
from solver.document.catalogue.materials import material_figures
from solver.document.catalogue.profiles import designation
from tests.support.jobs import ROOT
from tests.support.torsion import torsion_constant

# European figures are rounded to four digits. AISC rounds both dimensions and properties to three, its k is
# only a design value for the fillet, and it gives no radii for channels and angles.
TOLERANCES = {"W": 0.015, "HP": 0.03, "C": 0.04, "L": 0.025, "HSS": 0.01}
TOLERANCES |= {"WT": 0.02, "PIPE": 0.015, "2C": 0.04}
TOLERANCES |= dict.fromkeys(("ISMB", "ISMC", "2ISMC"), 0.01)  # IS 808 cuts its figures off at three digits
TOLERANCES |= dict.fromkeys(("2UPN", "2UPE", "2PFC"), 0.001)  # twice a rounded figure, rounded again

# A in cm², and I about both axes in cm⁴, as section tables print them.
PUBLISHED = {
    "IPE 300": (53.81, 8356, 603.8),
    "HEA 200": (53.83, 3692, 1336),
    "HEB 340": (170.9, 36660, 9690),
    "HEM 300": (303.08, 59200, 19400),
    "UB 457x191x67": (85.5, 29380, 1452),
    "UC 305x305x118": (150.2, 27672, 9059),
    "PFC 200x90x30": (37.9, 2523, 314),
    "CHS 168.3x5": (25.7, 856, 856),
    "SHS 100x100x5": (18.7, 279, 279),
    "SHS 100x100x10": (34.9, 462, 462),
    "RHS 200x100x8": (44.8, 2234, 739),
}
DIN_1026 = {
    **{80: (11.0, 106, 19.4), 100: (13.5, 206, 29.3), 120: (17.0, 364, 43.2), 140: (20.4, 605, 62.7)},
    **{160: (24.0, 925, 85.3), 180: (28.0, 1350, 114), 200: (32.2, 1910, 148), 220: (37.4, 2690, 197)},
    **{240: (42.3, 3600, 248), 260: (48.3, 4820, 317), 280: (53.3, 6280, 399), 300: (58.8, 8030, 495)},
    **{320: (75.8, 10870, 597), 350: (77.3, 12840, 570), 380: (80.4, 15760, 615), 400: (91.5, 20350, 846)},
}


def rounded(corners, steps=200):
    """The points of a polygon whose corners (x, y, radius) are replaced by tangent arcs."""
    points = []
    places = np.array([complex(x, y) for x, y, _ in corners])
    for before, at, after, (*_, radius) in zip(
        np.roll(places, 1), places, np.roll(places, -1), corners, strict=True
    ):
        heading = (at - before) / abs(at - before)
        turn = np.angle((after - at) / heading)
        start = at - heading * radius * np.tan(abs(turn) / 2)
        centre = start + 1j * heading * radius * np.sign(turn)
        points.append(centre + (start - centre) * np.exp(1j * np.linspace(0, turn, steps if radius else 1)))
    return np.concatenate(points)


def integrals(corners):
    """∫dA, ∫y dA, ∫x dA, ∫y² dA and ∫x² dA within a counterclockwise outline, by Green's theorem."""
    a = rounded(corners)
    b = np.roll(a, -1)
    cross = (a.conjugate() * b).imag
    pairs = (a.imag, b.imag), (a.real, b.real)
    first = [cross @ (p + q) / 6 for p, q in pairs]
    second = [cross @ (p * p + p * q + q * q) / 12 for p, q in pairs]
    return np.array([cross.sum() / 2, *first, *second])


def flange_slope(profile):
    """The slope of the flange's inner face, and how far from the toe it has its stated thickness."""
    outstand = profile.width - profile.web_thickness
    if profile.family == "UPN":
        return (0.08, profile.width / 2) if profile.depth <= 300 else (0.05, outstand / 2)
    return {
        "C": (1 / 6, outstand / 2),
        "IPN": (0.14, profile.width / 4),
        "ISMB": (np.tan(np.radians(8)), outstand / 4),
        "ISMC": (np.tan(np.radians(6)), outstand / 2),
    }.get(profile.family, (0, 0))


def open_outline(profile):
    """The corners (x, y, radius) of an open section, counterclockwise."""
    h, b, tw, tf = profile.depth, profile.width, profile.web_thickness, profile.flange_thickness
    inner, outer = profile.inner_radius, profile.outer_radius
    if profile.outline == "angle":
        return [(0, 0, 0), (b, 0, 0), (b, tf, outer), (tw, tf, inner), (tw, h, outer), (0, h, 0)]
    if profile.outline != "channel":
        b, tw = b / 2, tw / 2
    slope, gauge = flange_slope(profile)
    lower = [(b, 0, 0), (b, tf - slope * gauge, outer), (tw, tf + slope * (b - gauge - tw), inner)]
    upper = [(tw, h, 0)] if profile.outline == "tee" else [(x, h - y, r) for x, y, r in reversed(lower)]
    if profile.outline == "channel":
        return [(0, 0, 0), *lower, *upper, (0, h, 0)]
    return lower + upper + [(-x, y, radius) for x, y, radius in reversed(lower + upper)]


def from_dimensions(profile):
    """A, and I about the centroid's axes along the width and along the depth."""
    h, b, wall = profile.depth, profile.width, profile.web_thickness
    inner, outer = profile.inner_radius, profile.outer_radius

    def rectangle(x, y, radius):
        return integrals([(-x, -y, radius), (x, -y, radius), (x, y, radius), (-x, y, radius)])

    if profile.outline in ("box", "pipe"):
        if profile.outline == "pipe":
            inner, outer = h / 2 - wall, h / 2
        sums = rectangle(b / 2, h / 2, outer) - rectangle(b / 2 - wall, h / 2 - wall, inner)
    elif profile.family.startswith("2"):
        single = find_profile(profile.name[1:])
        assert (h, b, wall, profile.J) == pytest.approx(
            (single.depth, 2 * single.width, 2 * single.web_thickness, 2 * single.J), rel=1e-3
        )
        sums = integrals(open_outline(single)) * [2, 2, 0, 2, 2]  # mirrored about the back of the web
    else:
        sums = integrals(open_outline(profile))
    area, first, second = sums[0], sums[1:3], sums[3:]
    return area, *(second - first**2 / area)


def in_centimetres(name):
    profile = find_profile(name)
    return profile.A / 1e2, profile.I_strong / 1e4, profile.I_weak / 1e4


@pytest.mark.parametrize("family", FAMILIES)
def test_every_row_agrees_with_its_dimensions(family):
    profiles = list_profiles(family)
    assert len(profiles) >= 11
    for profile in profiles:
        expected = pytest.approx(from_dimensions(profile), rel=TOLERANCES.get(family, 0.0006))
        assert (profile.A, profile.I_strong, profile.I_weak) == expected, profile.name


def test_every_name_agrees_with_its_row():
    for profile in list_profiles():
        family, numbers = profile.family, [each / 1000 for each in designation(profile.name)[1]]
        if profile.name == "C3X3.5":
            continue  # its printed area and dimensions agree with each other, but weigh 3.7 lb/ft
        if family in ("W", "HP", "C", "WT"):  # the last number is the weight in lb/ft
            assert pytest.approx(numbers[-1], rel=0.025) == profile.A * 490 / 144, profile.name
        elif family in ("UB", "UC", "HD", "PFC"):  # the last number is the mass in kg/m
            assert pytest.approx(numbers[-1], rel=0.015, abs=0.5) == profile.mass_per_metre, profile.name
        elif family in ("IPE", "IPN", "UPN", "UPE", "ISMB", "ISMC"):
            assert numbers == [profile.depth]
        elif family in ("CHS", "SHS", "RHS", "L", "HSS"):
            wall = numbers[-1] * (0.93 if family == "HSS" else 1)
            sizes = profile.depth, profile.width, profile.web_thickness
            assert sizes == pytest.approx((numbers[0], numbers[-2], wall), abs=0.002), profile.name


def test_computed_figures_agree_with_published_tables():
    for name, printed in PUBLISHED.items():
        assert in_centimetres(name) == pytest.approx(printed, rel=0.002), name
    for depth, printed in DIN_1026.items():
        assert in_centimetres(f"UPN {depth}") == pytest.approx(printed, rel=0.007), depth


def test_released_rows_stay_as_they_are():
    """Stored results depend on them. Put new rows at the end of a table, and then extend the checksum."""
    rows = []
    for table, released in ("european.csv", 733), ("american.csv", 1194):
        lines = (ROOT / "solver/document/catalogue" / table).read_text(encoding="utf-8").splitlines()
        lines = [",".join(line.split(",")[:11]) + "\n" for line in lines if not line.startswith("#")]
        rows += lines[: 1 + released]
    assert hashlib.sha256("".join(rows).encode()).hexdigest().startswith("0f9af2570b0f3eb5")
    every = repr([tuple(profile) for profile in list_profiles()])
    assert hashlib.sha256(every.encode()).hexdigest().startswith("c6236ab88a5a6d72")


def test_no_two_rows_share_a_name():
    for profile in list_profiles():
        assert find_profile(profile.name) is profile is find_profile(profile.metric_name or profile.name)


def test_metric_names_agree_with_their_rows():
    for profile in list_profiles():
        numbers = [each / 1000 for each in designation(profile.metric_name)[1]]
        if numbers and profile.family in ("L", "HSS"):
            inches = [each / 1000 for each in designation(profile.name)[1]]
            assert numbers == pytest.approx([25.4 * each for each in inches], rel=0.02), profile.name
        elif numbers and not profile.name.endswith(
            "C5X6.7"
        ):  # AISC calls it C130X10.4, though it weighs 10.0
            mass = profile.mass_per_metre / (2 if profile.family == "2C" else 1)
            depth = designation(profile.name)[1][0] * 0.0254
            assert (numbers[0], numbers[1]) == (pytest.approx(depth, rel=0.04), pytest.approx(mass, rel=0.03))


def test_mass_agrees_with_area():
    """American hollow sections weigh what their nominal wall does, and their area is that of 0.93 of it."""
    for profile in list_profiles():
        ratio = profile.mass_per_metre / (7850 * profile.A * {"mm": 1e-3, "in": 0.0254}[profile.unit] ** 2)
        low, high = (1.03, 1.10) if profile.family in ("HSS", "PIPE") else (0.975, 1.025)
        assert low < ratio < high or profile.name.endswith("C3X3.5"), profile.name


def test_closed_sections_twist_as_bredt_says():
    for profile in list_profiles():
        if profile.outline == "pipe":
            assert pytest.approx(2 * profile.I_strong, rel=0.011) == profile.J, profile.name
        elif profile.outline == "box":
            wall, radius = profile.web_thickness, (profile.inner_radius + profile.outer_radius) / 2
            h, b = profile.depth - wall, profile.width - wall
            perimeter, enclosed = 2 * (h + b) - (8 - 2 * np.pi) * radius, h * b - (4 - np.pi) * radius**2
            walls = (
                perimeter * wall**3 / 3 * (profile.unit == "mm")
            )  # EN 10210-2 adds this, and AISC does not
            expected = 4 * enclosed**2 * wall / perimeter + walls
            assert pytest.approx(expected, rel=0.01) == profile.J, profile.name


@pytest.mark.parametrize(
    "family",
    ["IPE", "HEA", "HEB", "HEM", "UB", "UC", "HD", "IPN", "UPN", "UPE", "PFC", "ISMB", "ISMC", "W", "WT"],
)
def test_open_sections_twist_as_finite_elements_do(family):
    profiles = list_profiles(family)
    for profile in (profiles[1], profiles[-2]):
        exact = torsion_constant(rounded(open_outline(profile), 9), profile.web_thickness / 3)
        assert pytest.approx(exact, rel=0.05) == profile.J, profile.name


@pytest.mark.parametrize(
    ("name", "spellings"),
    {
        "HEB 340": ["HE 340 B", "HE340B", "heb340", "HE-B 340", "HE 340-B", " HEB\u00a0340 ", "HEB-340"],
        "HEB 300": ["IPB 300", "ipb300"],
        "HEA 300": ["IPBl 300"],
        "UPN 200": ["UNP200"],
        "2UPN 200": ["2UNP200", "2 x UPN 200"],
        "IPN 200": ["INP 200"],
        "UB 457x191x67": ["457x191x67 UB", "457×191 UB 67", "UKB457x191x67"],
        "Pipe3-1/2XS": ["PIPE 3 1/2 XS", "pipe3.5xs"],
        "Pipe6XXS": ["Pipe 6 XXS"],
        "WT7X45": ["WT180X67"],
        "C10X15.3": ["C250X22.8"],
        "L4X4X1/2": ["L102X102X12.7"],
        "W14X90": ["W14x90", "W14×90", "w 14 x 90", "W360X134"],
        "CHS 168.3x5": ["CHS168.3X5.0", "chs 168,3×5,0", "CHS168.3*5"],
        "SHS 100x100x5": ["SHS 100x5", "RHS100x100x5"],
        "HSS6X6X1/2": ["HSS 6x6x1/2", "HSS6X6X.500", "HSS6×6×½", "HSS152.4X152.4X12.7"],
        "HSS6X6X5/16": ["HSS6X6X.3125", "HSS6X6X0.313"],
        "HSS7.000X0.500": ["HSS7X.500"],
        "L6X3-1/2X3/8": ["L6x3 1/2x3/8", "L6X3½X⅜", "L6x3.5x0.375"],
        "L8X8X1-1/8": ["L8X8X1 1/8"],
        "L6X6X9/16": ["l6x6x9/16"],
    }.items(),
)
def test_usual_spellings(name, spellings):
    assert [find_profile(each).name for each in [name, *spellings]] == [name] * (1 + len(spellings))


@pytest.mark.parametrize(
    "name",
    [
        "",
        "300",
        "IPE",
        "IPE 300 A",
        "HE 340 AA",
        "HE 340",
        "RHS 100x200x8",
        "W14X",
        "Pipe6",
        "2",
        "2IPE 200",
        "L4X4X1/0",
        "W" + "9" * 400,
    ],
)
def test_other_names_are_not_guessed(name):
    assert find_profile(name) is None
    assert all(find_profile(each) for each in nearest_profiles(name))


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("IPE 310", "IPE 300"),
        ("W14X91", "W14X90"),
        ("RHS 100x200x8", "RHS 200x100x8"),
        ("IPE300A", "IPE 300"),
        ("IPB 310", "HEB 320"),
        ("W360X135", "W360X134"),
        ("W14X400", "W14X398"),
        ("UB 457x191x66", "UB 457x191x67"),
        ("Pipe7STD", "Pipe8STD"),
    ],
)
def test_the_nearest_profile(name, first):
    assert nearest_profiles(name)[0] == first


def test_another_family_is_suggested_only_in_the_same_size():
    assert sorted(nearest_profiles("HE 340")) == ["HEA 340", "HEB 340", "HEM 340"]
    assert nearest_profiles("IPX 310") == nearest_profiles("WF360X135") == nearest_profiles("2L4X4X1/2") == []


@pytest.mark.parametrize(
    ("modulus", "names"),
    {
        "210 GPa": ["S355JR", "s355 j2+N", "S275J0H", "S460NL", "ST37", "St 52-3"],
        "29000 ksi": ["A572", "A572 Gr. 50", "A572-50", "ASTM A500 Grade C", "A53"],
        "27 GPa": ["C12/15"],  # EN 1992-1-1, table 3.1
        "29 GPa": ["C16/20"],
        "31 GPa": ["C25", "C25/30"],
        "32 GPa": ["C28/35"],
        None: ["S356", "S355X", "A57", "C30/25", "C2", "C350", "C", "GL24h"],
    }.items(),
)
def test_grades(modulus, names):
    for name in names:
        assert material_figures(built_in_material(name) or "").get("E") == modulus, name


def test_concrete_moduli_follow_the_standards_formula():
    classes = [name for name in MATERIALS if name.startswith("C")]
    assert len(classes) == 12
    for name in classes:
        mean_strength = int(name[1:3]) + 8
        assert MATERIALS[name]["E"] == f"{round(22 * (mean_strength / 10) ** 0.3)} GPa"


def test_the_tables_are_not_read_until_a_profile_is_named():
    check = "import solver.document.catalogue.profiles as p; assert not p._catalogue.cache_info().currsize"
    subprocess.run([sys.executable, "-c", check], check=True, cwd=ROOT)


def test_the_route_lists_and_filters():
    app = Flask(__name__)
    app.register_blueprint(blueprint)

    def listed(query):
        return app.test_client().get("/v1/profiles", query_string=query).json["items"]

    assert {each["family"] for each in listed({})} == set(FAMILIES)
    assert len(listed({"family": "ipe"})) == 18
    assert [each["name"] for each in listed({"name": "w 4×1"})] == ["W4X13"]
    [column] = listed({"name": "HE 340 B"})
    assert column["mass_per_metre"] == pytest.approx(134, abs=0.5) and column["J"] > 0
    assert (column["name"], column["unit"], column["I_strong"]) == ("HEB 340", "mm", 36660e4)
    assert listed({"family": "W", "name": "IPE"}) == []
