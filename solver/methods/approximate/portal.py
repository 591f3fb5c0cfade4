"""The portal method: each bay is a portal that takes the storey's shear V in proportion to its span.

1. a column's shear is V × its tributary width / the storey's width
2. columns inflect at mid-height, so their end moments are shear × h/2; on a pin, shear × h at the top
3. the girders' moments balance the joints

h is the column's height. See Hibbeler, Structural Analysis, on approximate analysis.
"""

import numpy as np

from solver.methods.approximate.layout import Layout, proportions
from solver.methods.approximate.procedure import Distribution, StageTables, end_moment_stage
from solver.numerics.arrays import Floats

_NOTICEABLE = 1e-3  # difference between a girder's end moments, over the largest of them all


def distribute(layout: Layout, floor_loads: Floats, couples: Floats) -> Distribution:
    """Return the end moments under the floor loads and joint couples, by steps 1 to 3 above."""
    widths = layout.tributary_widths
    shear_fractions = layout.fractions(widths)
    storey_shears = layout.storey_shears(floor_loads, shear_fractions)
    shears = storey_shears[:, layout.storey] * shear_fractions
    columns = layout.column_moments(shears, np.where(layout.pinned, 0.0, 0.5))
    girders = _girder_moments(layout, columns, couples)

    stages: StageTables = {
        "column_shears": lambda case, _: {
            "tributary_widths": layout.columns.table(widths),
            "shares": layout.columns.table(shear_fractions),
            "column_shears": layout.columns.table(shears[case]),
        },
        **end_moment_stage("column_moments", layout.columns, columns),
        **end_moment_stage("girder_moments", layout.girders, girders),
    }
    largest = np.abs(girders).max(axis=(1, 2))[:, None]
    moved = np.abs(girders[..., 0] - girders[..., 1]) > _NOTICEABLE * largest
    detail = "To balance the joints, the inflection point is not at mid-span in {}."
    warnings = layout.warning("inflection_moved", layout.girders.members_of(moved.any(axis=0)), detail)
    return Distribution(storey_shears, columns, girders, stages, layout.unlike_columns() + warnings)


def _girder_moments(layout: Layout, columns: Floats, couples: Floats) -> Floats:
    """Return the girders' end moments, which balance the moments of the `columns` and the `couples`.

    The girders at a joint share each column's moment in proportion to the spans of the bays that gave that
    column its shear. This puts their inflection points at mid-span wherever equilibrium allows it.
    """
    spans_above = layout.from_above(layout.spans.T).T * (layout.spans > 0)
    spans_above = np.where(spans_above.any(axis=1, keepdims=True), spans_above, layout.spans)
    below, above = couples - columns[..., 1], -layout.from_above(columns[..., 0])
    sides = below[..., None] * proportions(layout.spans) + above[..., None] * proportions(spans_above)
    return layout.at_girders(sides)
