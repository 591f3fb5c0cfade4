"""The cantilever method: the columns of a storey are stressed like the fibres of one upright beam.

1. a column's tension is N = M A d / Σ A d², where M is the overturning moment about the storey's
   inflection points, A the column's area and d its distance from the centroid of the areas
2. the girders' shears balance the joints vertically
3. girders inflect at mid-span, so their end moments are shear × L/2
4. the columns' moments balance the joints, with inflection points at mid-height

See Hibbeler, Structural Analysis, on approximate analysis.
"""

import numpy as np

from solver.methods.approximate.layout import Layout
from solver.methods.approximate.procedure import Distribution, StageTables
from solver.numerics.arrays import Floats


def distribute(layout: Layout, floor_loads: Floats, couples: Floats) -> Distribution:
    """Return the end moments under the floor loads and joint couples, by steps 1 to 4 above."""
    given = layout.columns.in_series(layout.frame.members.A)
    incomplete = np.isnan(layout.total(given))[layout.storey]
    areas = np.where(incomplete, 1.0, given)
    x = layout.frame.nodes.xy[layout.joints, 0]
    origins = x[layout.first[:-1]]
    offsets = x - origins[layout.storey]  # so that a frame far from the origin loses no digits
    centroids = layout.total(layout.fractions(areas) * offsets)
    distances = offsets - centroids[layout.storey]

    inflection = np.where(layout.pinned, 0.0, 0.5)
    tensions, shears, girder_shears = _forces(layout, floor_loads, couples, areas, distances, inflection)
    columns = layout.column_moments(shears, inflection)
    girders = np.stack([girder_shears * layout.girders.length / 2] * 2, axis=-1)

    stages: StageTables = {
        "centroids": lambda *_: {
            "areas": layout.columns.table(areas),
            "distances": layout.columns.table(distances),
            "centroids": layout.table(origins + centroids),
            "second_moments": layout.table(layout.total(areas * distances**2)),
        },
        "column_tensions": lambda case, sign: {
            "overturning_moments": layout.table(sign * layout.total(tensions[case] * distances)),
            "column_tensions": layout.columns.table(tensions[case]),
        },
        "girder_moments": lambda case, sign: {
            "girder_shears": layout.girders.table(girder_shears[case]),
            "girder_moments": layout.girders.end_table(sign * girders[case]),
        },
        "column_moments": lambda case, sign: {
            "column_moments": layout.columns.end_table(sign * columns[case]),
            "column_shears": layout.columns.table(shears[case]),
        },
    }
    unused = layout.columns.members_of(incomplete & ~np.isnan(given))
    detail = "The area of {} is not used: other columns of the storey have none, so all count as equal."
    warnings = layout.unlike_columns() + layout.warning("equal_areas_assumed", unused, detail)
    return Distribution(layout.total(shears), columns, girders, stages, warnings)


def _forces(
    layout: Layout, floor_loads: Floats, couples: Floats, areas: Floats, distances: Floats, inflection: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the column tensions, column shears and girder shears, working down from the top storey.

    A column's axial stress is linear in its distance from the centroid. The slope of that line is chosen so
    that the columns' shears add up to the storey's shear. If the storey's inflection points are all at one
    level, this gives the same tensions as step 1.
    """
    height, half_spans = layout.columns.length, layout.spans[:, 1] / 2
    area_fractions = layout.fractions(areas)
    tensions, shears, girder_shears = np.zeros((3, *couples.shape))
    # The forces of the column that stands on each joint. The last place stands for the ground.
    tension_above, shear_above, moment_above = np.zeros((3, len(couples), len(layout.columns) + 1))

    for storey, at in reversed(list(enumerate(layout.storeys))):
        lever_arms = (1 - inflection[at]) * height[at]
        # Each force is a uniform part plus `gradient` times a linear part, as in N = P A / ΣA + gradient A d.
        # The net tension P from above is not zero if the storey above stands partly on the ground.
        uniform = tension_above[:, at].sum(axis=1, keepdims=True) * area_fractions[at]
        linear = areas[at] * distances[at]
        # Vertical equilibrium of the joints, from the left, gives the girders' shears.
        girders_uniform = np.cumsum(tension_above[:, at] - uniform, axis=1)
        girders_linear = -np.cumsum(linear)
        # Moment equilibrium of the joints gives the columns' shears.
        unbalanced = couples[:, at] - moment_above[:, at] - _at_joints(girders_uniform * half_spans[at])
        shears_uniform = unbalanced / lever_arms
        shears_linear = -_at_joints(girders_linear * half_spans[at]) / lever_arms
        # The columns' shears must add up to the storey's.
        missing = floor_loads[:, storey] + (shear_above[:, at] - shears_uniform).sum(axis=1)
        gradient = missing[:, None] / shears_linear.sum()

        girder_shears[:, at] = girders_uniform + gradient * girders_linear
        tension_above[:, layout.joint_below[at]] = tensions[:, at] = uniform + gradient * linear
        shear_above[:, layout.joint_below[at]] = shears[:, at] = shears_uniform + gradient * shears_linear
        moment_above[:, layout.joint_below[at]] = shears[:, at] * inflection[at] * height[at]
    return tensions, shears, girder_shears[:, layout.left_joint]


def _at_joints(moments: Floats) -> Floats:
    """Return the sum of the girder moments at each joint of a floor.

    `moments` holds, for each joint, the end moment of the girder to its right, which is the same at both ends
    of that girder. It is zero for the last joint.
    """
    return moments + np.roll(moments, 1, axis=-1)
