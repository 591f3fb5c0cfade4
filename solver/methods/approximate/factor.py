"""The factor method: an estimate of slope-deflection from the stiffnesses K = EI/L at each joint.

1. at each joint the girder factor is g = ΣK_columns / ΣK, and the column factor is c = 1 − g
2. an end's moment factor is K (near factor + ½ far factor), with g for girders and c for columns
3. one constant for each storey scales its columns' factors to moments whose shears add up to V
4. the girders at a joint balance its columns' moments, in proportion to their moment factors

V is the storey's shear. See Norris, Wilbur and Utku, Elementary Structural Analysis.
"""

from collections.abc import Sequence

import numpy as np

from solver.errors import listing
from solver.methods.approximate.layout import GROUND, Layout, proportions
from solver.methods.approximate.procedure import Distribution, StageTables
from solver.methods.approximate.survey import refuse
from solver.methods.log import named
from solver.numerics.arrays import Floats


def distribute(layout: Layout, floor_loads: Floats, couples: Floats) -> Distribution:
    """Return the end moments under the floor loads and joint couples, by steps 1 to 4 above."""
    column_stiffness, girder_stiffness = _stiffnesses(layout)
    columns_meeting = column_stiffness + layout.from_above(column_stiffness)
    girders_meeting = layout.beside_joints(girder_stiffness).sum(axis=1)
    g, c = proportions(np.column_stack([columns_meeting, girders_meeting])).T
    # c is 1 at a fixed base. At a pin it is −½ of the c above, which leaves no moment there.
    at_foot = np.select([layout.pinned, layout.joint_below == GROUND], [-c / 2, 1.0], c[layout.joint_below])
    # All columns of a storey drift alike, so a short one has a larger chord rotation.
    height = layout.columns.length
    chord_ratio = np.maximum.reduceat(height, layout.first[:-1])[layout.storey] / height
    column_ends = np.column_stack([at_foot, c])
    girder_ends = np.column_stack([g[layout.left_joint], g[layout.left_joint + 1]])
    column_factors = _moment_factors(chord_ratio * column_stiffness, column_ends)
    girder_factors = _moment_factors(girder_stiffness, girder_ends)
    factors_meeting = layout.at_joints(girder_factors).sum(axis=1)

    unit_shears = column_factors.sum(axis=1) / height
    storey_shears = layout.storey_shears(floor_loads, layout.fractions(unit_shears))
    constants = storey_shears / layout.total(unit_shears)
    columns = constants[:, layout.storey, None] * column_factors
    needed = layout.left_for_girders(columns, couples)
    girders = layout.at_girders(needed[..., None] * proportions(layout.at_joints(girder_factors)))

    members, joints = layout.frame.members, [layout.frame.nodes.ids[node] for node in layout.joints.tolist()]
    stages: StageTables = {
        "joint_factors": lambda *_: {
            "stiffnesses": layout.columns.table(column_stiffness) | layout.girders.table(girder_stiffness),
            "column_stiffness_sums": named(joints, columns_meeting),
            "girder_stiffness_sums": named(joints, girders_meeting),
            "girder_factors": named(joints, g),
            "column_factors": named(joints, c),
        },
        "moment_factors": lambda *_: {
            "end_factors": layout.columns.end_table(column_ends) | layout.girders.end_table(girder_ends),
            "height_ratios": layout.columns.table(chord_ratio),
            "moment_factors": layout.columns.end_table(column_factors)
            | layout.girders.end_table(girder_factors),
        },
        "column_moments": lambda case, sign: {
            "storey_factor_sums": layout.table(layout.total(unit_shears)),
            "storey_constants": layout.table(sign * constants[case]),
            "column_moments": layout.columns.end_table(sign * columns[case]),
            "column_shears": layout.columns.table(constants[case, layout.storey] * unit_shears),
        },
        "girder_moments": lambda case, sign: {
            "joint_factor_sums": named(joints, factors_meeting),
            "joint_constants": named(joints, sign * needed[case] / factors_meeting),
            "girder_moments": layout.girders.end_table(sign * girders[case]),
        },
    }
    varied = np.flatnonzero((members.haunch_length + members.rigid_ends).any(axis=1))
    detail = "The factor method takes plain sections from node to node, "
    detail += "without the haunches or rigid ends of {}."
    warnings = layout.warning("plain_sections_assumed", varied, detail)
    return Distribution(storey_shears, columns, girders, stages, warnings)


def _moment_factors(stiffness: Floats, at_ends: Floats) -> Floats:
    """Return the moment factors of step 2 at both ends of each column or girder, from c or g `at_ends`."""
    return stiffness[:, None] * (at_ends + at_ends[:, ::-1] / 2)


def _stiffnesses(layout: Layout) -> Sequence[Floats]:
    """Return EI/L of the columns and of the girders, or I/L if none of them has an E."""
    members, both = layout.frame.members, (layout.columns, layout.girders)
    used = np.sort(np.concatenate([runs.members for runs in both]))
    used = used[~members.rigid[used]]
    rigidity = members.I if np.isnan(members.E[used]).all() else members.E * members.I
    if len(lacking := used[np.isnan(rigidity[used])]):
        where = listing("member", members.ids, lacking)
        refuse("factor", f"needs I for every column and girder, and E for all or none; see {where}.")
    stiffnesses = [runs.in_series(np.where(members.rigid, np.inf, rigidity)) / runs.length for runs in both]
    for runs, stiffness in zip(both, stiffnesses, strict=True):
        if len(rigid := runs.members_of(np.isinf(stiffness))):
            where = listing("member", members.ids, rigid)
            refuse("factor", f"compares stiffnesses, so it cannot take the rigid {where}.")
    return stiffnesses
