"""Bowman's method: inflection points and column shears by rules drawn from exactly solved frames.

1. a part α of the storey's shear is shared equally among its columns, and the rest by tributary width:
   α = (bays − ½) / columns in the bottom storey, and (bays − 2) / columns above
2. the columns' moments follow from their inflection heights, which depend on the storey
3. the girders' moments balance the joints, from both ends of the floor toward its middle

See Sutherland and Bowman, Structural Theory.
"""

import numpy as np

from solver.methods.approximate.layout import GROUND, Layout, proportions
from solver.methods.approximate.procedure import Distribution, StageTables, end_moment_stage
from solver.numerics.arrays import Floats

_OUTER_INFLECTION = 0.55  # of an outer girder's span, from its outer end


def distribute(layout: Layout, floor_loads: Floats, couples: Floats) -> Distribution:
    """Return the end moments under the floor loads and joint couples, by steps 1 to 3 above."""
    count = np.diff(layout.first)
    # Above the bottom, the rule is negative for one bay, whose two columns take halves regardless.
    equal_part = np.maximum(count - 1 - np.where(layout.storey_numbers[0] == 1, 0.5, 2), 0) / count
    widths, storey = layout.tributary_widths, layout.storey
    shear_fractions = (equal_part / count)[storey] + (1 - equal_part)[storey] * layout.fractions(widths)
    storey_shears = layout.storey_shears(floor_loads, shear_fractions)
    shears, inflection = storey_shears[:, layout.storey] * shear_fractions, _inflection_heights(layout)
    columns = layout.column_moments(shears, inflection)
    girders = _girder_moments(layout, layout.left_for_girders(columns, couples))

    stages: StageTables = {
        "column_shears": lambda case, _: {
            "equal_parts": layout.table(equal_part),
            "tributary_widths": layout.columns.table(widths),
            "shares": layout.columns.table(shear_fractions),
            "column_shears": layout.columns.table(shears[case]),
        },
        "column_moments": lambda case, sign: {
            "inflection_heights": layout.columns.table(inflection),
            "column_moments": layout.columns.end_table(sign * columns[case]),
        },
        **end_moment_stage("girder_moments", layout.girders, girders),
    }
    return Distribution(storey_shears, columns, girders, stages, layout.unlike_columns())


def _inflection_heights(layout: Layout) -> Floats:
    """Return the height of each column's inflection point above its foot, as a fraction of its length."""
    from_bottom, from_top = (rank[layout.storey] for rank in layout.storey_numbers)
    rules = [
        (layout.pinned, 0.0),
        (layout.joint_below == GROUND, 0.60),
        (from_top == 1, 0.35),
        (from_top == 2, 0.40),
        (from_top == 3, 0.45),
        ((from_bottom == 2) & (from_top >= 5), 0.55),
    ]
    return np.select([fits for fits, _ in rules], [height for _, height in rules], 0.50)


def _girder_moments(layout: Layout, needed: Floats) -> Floats:
    """Return the girders' end moments that supply the moment `needed` at each joint.

    The work goes inward from both ends of a floor. Outer girders inflect at 0.55 L from the outer end, and
    the others at mid-span. A single middle bay takes whatever balances its two joints. Two middle bays share
    their common joint's moment in proportion to I/L.
    """
    sides = np.zeros((*needed.shape, 2))  # the girder moments to the left and right of each joint
    bays = np.diff(layout.first) - 1
    for step in range((bays.max() + 1) // 2):
        remaining = bays - 2 * step
        # From the left, then from the right. `inner` is the side of the joint that faces the middle.
        for joints, inward, inner in ((layout.first[:-1] + step, 1, 1), (layout.first[1:] - 1 - step, -1, 0)):
            near = joints[remaining > 0]
            sides[:, near, inner] = needed[:, near] - sides[:, near, 1 - inner]
            # The girder's inflection point then gives the moment at its other end.
            near, inflection = joints[remaining > 2], 0.5 if step else _OUTER_INFLECTION
            sides[:, near + inward, 1 - inner] = sides[:, near, inner] * (1 - inflection) / inflection

    middle = (layout.first[:-1] + bays // 2)[bays % 2 == 0]
    sides[:, middle] = needed[:, middle, None] * proportions(_stiffnesses(layout)[middle])
    return layout.at_girders(sides)


def _stiffnesses(layout: Layout) -> Floats:
    """Return I/L of the girders to the left and right of each joint, as (joints, 2).

    If either of the two girders lacks I, both are given I = 1.
    """
    inertia = layout.beside_joints(layout.girders.in_series(layout.frame.members.I))
    per_length = layout.beside_joints(1 / layout.girders.length)
    return np.where(np.isnan(inertia).any(axis=1, keepdims=True), 1.0, inertia) * per_length
