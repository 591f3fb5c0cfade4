"""The hand calculation of the portal, cantilever, Bowman and factor methods, with a table for each step.

The values come from the solver's log, whose entries are dicts of values by storey, joint or member.
"""

from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block, OutputColumn, OutputTable
from service.formats.exports.working.ends import SIDES, Ends, Stages
from service.formats.exports.working.listing import figure, largest, listing

# For each key of the log: its heading and its kind of figure.
_FIGURES = {
    "floor_loads": ("floor load", "force"),
    "storey_shears": ("storey shear V", "force"),
    "equal_parts": ("equal part α", "factor"),
    "centroids": ("centroid x", "length"),
    "second_moments": ("Σ A d²", "second moment"),
    "overturning_moments": ("overturning moment", "moment"),
    "storey_factor_sums": ("Σ factors/h", "moment factor"),
    "storey_constants": ("storey constant", "constant"),
    "column_stiffness_sums": ("ΣK columns", "stiffness"),
    "girder_stiffness_sums": ("ΣK girders", "stiffness"),
    "girder_factors": ("girder factor g", "factor"),
    "column_factors": ("column factor c", "factor"),
    "joint_moments": ("applied", "moment"),
    "columns_at_joints": ("ΣM columns", "moment"),
    "joint_factor_sums": ("Σ girders' factors", "moment factor"),
    "joint_constants": ("joint constant", "constant"),
    "tributary_widths": ("tributary width", "length"),
    "shares": ("share of V", "factor"),
    "areas": ("area A", "relative area"),
    "distances": ("distance d", "length"),
    "column_tensions": ("tension", "force"),
    "inflection_heights": ("inflection height / h", "factor"),
    "column_moments": ("moment", "moment"),
    "column_shears": ("shear", "force"),
    "girder_shears": ("shear", "force"),
    "simple_span_moments": ("simple span at 0.1 L", "moment"),
    "girder_moments": ("moment", "moment"),
    "stiffnesses": ("stiffness K", "stiffness"),
    "height_ratios": ("tallest / h", "factor"),
    "end_factors": ("g or c", "factor"),
    "moment_factors": ("moment factor", "moment factor"),
    "inflection_points": ("inflection point from start", "length"),
    "end_moments": ("end moment", "moment"),
    "shears": ("shear", "force"),
    "axial_forces": ("tension", "force"),
}

Step = tuple[str, str, str, str]  # a table's title, what its rows are, its keys in the log, and its note

_SHEARS = "V is the floor's load plus the shears of the columns that stand on it."
_JOINTS: Step = (
    "Joints",
    "joint",
    "joint_moments columns_at_joints",
    "The girders at a joint take any applied moment, less ΣM columns.",
)
_WIDTHS = "The tributary width is half the span on each side."

# In a formula, "±" and "∓" take the upper sign for counterclockwise moments and the lower for clockwise ones.
# The set-up is what does not depend on the load.
_SET_UP: dict[str, list[Step]] = {
    "factor": [
        ("Stiffnesses", "member", "stiffnesses", "K = E I/L, or I/L where no member has E."),
        (
            "Joint factors",
            "joint",
            "column_stiffness_sums girder_stiffness_sums girder_factors column_factors",
            "g = ΣK columns/(ΣK columns + ΣK girders), and c = 1 − g.",
        ),
        (
            "Moment factors",
            "member",
            "height_ratios end_factors moment_factors",
            "Girders take g, and columns c. At a fixed base c = 1, and at a pin it is −½ of the c at the "
            "top. The moment factor is K (near + ½ far), for a column times the storey's tallest height over "
            "its own.",
        ),
    ],
}
STEPS: dict[str, list[Step]] = {
    "portal": [
        ("Storeys", "storey", "floor_loads storey_shears", _SHEARS),
        (
            "Columns",
            "column",
            "tributary_widths shares column_shears column_moments",
            f"{_WIDTHS} The share is that over the storey's sum, and the shear is share × V. Each "
            "end moment is ±shear × h/2; on a pin, the top has ±shear × h.",
        ),
        _JOINTS,
        (
            "Girders",
            "girder",
            "girder_moments",
            "Each column's moment goes, with its sign reversed, to the girders of the bays beside that "
            "column, in proportion to their spans.",
        ),
    ],
    "bowman": [
        (
            "Storeys",
            "storey",
            "floor_loads storey_shears equal_parts",
            f"{_SHEARS} α = (bays − ½)/columns in the bottom storey, and (bays − 2)/columns, or 0, above.",
        ),
        (
            "Columns",
            "column",
            "tributary_widths shares column_shears inflection_heights column_moments",
            f"{_WIDTHS} The share is α/columns + (1 − α) × width/Σ widths, and the shear is share × V. "
            "Each end moment is ±shear × the distance from that end to the inflection point.",
        ),
        _JOINTS,
        (
            "Girders",
            "girder",
            "girder_moments",
            "From both ends of a floor inward, each girder takes what its outer joint leaves. Its inner end "
            "has 0.45/0.55 of that in an outer bay, and the same in others. A middle bay takes what its "
            "joints leave; two share by I/L.",
        ),
    ],
    "cantilever": [
        (
            "Column areas",
            "column",
            "areas distances",
            "d is the distance from the centroid of the storey's areas.",
        ),
        (
            "Storeys",
            "storey",
            "floor_loads storey_shears centroids second_moments overturning_moments",
            f"{_SHEARS} The overturning moment is ∓Σ floor load × its height above the storey's "
            "inflection points.",
        ),
        ("Column tensions", "column", "column_tensions", "The tension is ±overturning moment × A d/Σ A d²."),
        (
            "Girders",
            "girder",
            "girder_shears girder_moments",
            "From the left, a girder's shear is that of the one before, plus the tension above its "
            "left joint, less that below. Each end moment is ±shear × L/2.",
        ),
        (
            "Columns",
            "column",
            "column_moments column_shears",
            "From the roof down, a column's top moment balances its joint. Its foot has the same, or "
            "0 on a pin. The shear is ±(M start + M end)/h.",
        ),
    ],
    "factor": [
        (
            "Storey constants",
            "storey",
            "floor_loads storey_shears storey_factor_sums storey_constants",
            f"{_SHEARS} The sum is over the moment factors at both ends of each column. The constant "
            "is ±V over that sum.",
        ),
        (
            "Columns",
            "column",
            "column_moments column_shears",
            "The moment is the storey constant × the moment factor, and the shear is ±(M start + M end)/h.",
        ),
        (
            "Joint constants",
            "joint",
            "joint_moments columns_at_joints joint_factor_sums joint_constants",
            "The constant is (any applied moment − ΣM columns)/Σ girders' factors.",
        ),
        ("Girders", "girder", "girder_moments", "The moment is the joint constant × the moment factor."),
    ],
}
_VERTICAL: list[Step] = [
    (
        "Girders under vertical load",
        "girder",
        "simple_span_moments girder_moments",
        "Girders are taken to inflect 0.1 L from each end. With the simple span's sagging moments m "
        "there, an end hogs by (9 m near − m far)/8.",
    ),
    ("Joints under vertical load", "joint", "joint_moments", ""),
    (
        "Columns under vertical load",
        "column",
        "column_moments",
        "The columns at a joint balance it in proportion to 1/h, or ¾ of that on a pin. A fixed base "
        "takes half of the top's.",
    ),
]
_END: Step = (
    "Members, at the end",
    "member",
    "inflection_points end_moments shears axial_forces",
    "End moments are the sum of the steps above. Shears follow from each member's end moments and "
    "loads, and tensions from the balance of the joints.",
)


def set_up(ends: Ends) -> list[Block]:
    """Return the tables of the columns and girders, and of the factors that all cases share."""
    entry = {key: value for own in reversed(ends.log) for key, value in own.items()}
    rows = []
    for storey, own in entry["storeys"].items() if "runs" in entry else ():  # the oldest logs have no runs
        for noun in ("column", "girder"):
            for name in own[noun + "s"]:
                run, base = entry["runs"][name], "pin" if name in entry["pinned_columns"] else ""
                start, end = _joints(run)
                row = {"storey": storey, "member": name, "is a": noun, "start": start, "end": end}
                rows.append(row | {"h or L": figure(run["length"]), "base": base})
    found = listing("Columns and girders", rows, texts=("member", "is a", "start", "end"))
    return found + _tables(ends, entry, _SET_UP.get(ends.method, []))


def _joints(run: Json) -> list[str]:
    """Return the joints at the start and the end of a column or girder, from `run`, its dict in the log."""
    return run["joints"][:: -1 if run["backward"] else 1]


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    found = _tables(ends, stages["vertical_loads"][0], _VERTICAL) if "vertical_loads" in stages else []
    lateral = [own[0] for name, own in stages.items() if name != "vertical_loads"]
    entry = {key: value for own in lateral for key, value in own.items()}
    pairs = [*entry["column_moments"].values(), *entry["girder_moments"].values()]
    if largest([list(pair.values()) for pair in pairs]) > ends.noise["moment"]:
        if found:
            found.append("What those moments leave in the storeys is now removed as a lateral load.")
        entry["columns_at_joints"] = dict.fromkeys(entry.get("joint_moments", ()), 0.0)
        for name, pair in entry["column_moments"].items() if "runs" in entry else ():
            for joint, moment in zip(_joints(entry["runs"][name]), pair.values(), strict=True):
                if joint in entry["columns_at_joints"]:
                    entry["columns_at_joints"][joint] += moment
        found += _tables(ends, entry, STEPS[ends.method])
    return found + _tables(ends, entry, [_END])


def _tables(ends: Ends, entry: Json, steps: list[Step]) -> list[Block]:
    """Return a table for each step that the log `entry` has values for. Columns of zeros are left out."""
    found, signs = list[Block](), {ord("±"): ends.minus, ord("∓"): "" if ends.minus else "−"}
    for title, noun, keys, note in steps:
        by_name: dict[tuple[str, str, str], Json] = {}  # each column's figures, by heading, kind and group
        for key in keys.split():
            (heading, kind), values = _FIGURES[key], entry.get(key, {})
            own = {(heading, kind, ""): values}
            if isinstance(next(iter(values.values()), None), dict):  # a figure for each end
                own = {(end, kind, heading): {k: pair[end] for k, pair in values.items()} for end in SIDES}
            if largest(*(list(column.values()) for column in own.values())) > ends.noise.get(kind, 0.0):
                by_name |= own
        if names := list(dict.fromkeys(name for values in by_name.values() for name in values)):
            columns = [OutputColumn(noun, names)]
            for (heading, kind, group), values in by_name.items():
                columns.append(OutputColumn(heading, list(map(values.get, names)), kind, group))
            found.append(OutputTable(title, columns, note.translate(signs)))
    return found
