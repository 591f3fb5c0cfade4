"""Equivalent lateral loads: a base shear spread over the floors by weight × height^k."""

from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.errors import AnalysisError
from solver.loads import AtNodes, BaseShear, Loads
from solver.members.profile import Profile
from solver.weights import downward, masses

_AT_BASE = 1e-9


def with_base_shears_spread(profile: Profile, loads: Loads) -> Loads:
    if not loads.base_shears:
        return loads
    tables = [loads.forces]
    for base_shear in loads.base_shears:
        forces = floor_forces(profile, loads, base_shear)
        nodes = np.flatnonzero(forces)
        tables.append(
            AtNodes(np.full(len(nodes), base_shear.case), nodes, np.outer(forces[nodes], [1, 0, 0]))
        )
    columns = (np.concatenate([vars(table)[name] for table in tables]) for name in ("case", "node", "values"))
    return replace(loads, forces=AtNodes(*columns), base_shears=())


def floor_forces(profile: Profile, loads: Loads, base_shear: BaseShear) -> Floats:
    """By node: each takes its own weight's share, so a floor's force sits where its weight does."""
    nodes = profile.frame.nodes
    source = base_shear.weight_from
    weight = (masses(profile) if source is None else downward(profile, loads, source)).lumped()
    base = base_shear.base_level
    if base is None:
        base = nodes.xy[nodes.supported, 1].min(initial=nodes.xy[:, 1].max())
    height = nodes.xy[:, 1] - base
    above = (height > _AT_BASE * profile.frame.typical_length) & (weight > 0)
    if not above.any():
        raise AnalysisError(
            "not_applicable",
            f"The equivalent lateral load of case {loads.cases[base_shear.case]} finds no weight above its "
            f"base level, y = {base:g}. Give nodal masses or density, or name gravity cases in weight_from.",
        )
    shares = np.zeros(len(nodes))
    shares[above] = weight[above] * (height[above] / height.max()) ** base_shear.exponent
    return base_shear.shear * shares / shares.sum()
