"""How indeterminate the structure is, in forces and in movements."""

import numpy as np

from solver.problem import Problem
from solver.structure.constraints import ties_of


def count_unknowns(problem: Problem) -> dict[str, int]:
    """Of the frame with inextensible members, before any shortcut and before `sway: false`."""
    kinematics, members = problem.kinematics, problem.frame.members
    forces = (~kinematics.hinged).sum() + problem.restrained.sum()
    equations = kinematics.size - kinematics.idle_rotations.sum()
    if problem.job.options.sway and not len(problem.without_sections):
        masters = problem.structure("rigid").constraints.ties.masters  # the same, and often known already
    else:
        locked = np.column_stack(
            [np.ones(len(members), dtype=bool), members.rigid[:, None] & ~members.released]
        )
        masters = ties_of(kinematics, locked, kinematics.movable & ~problem.steadied).masters
    rotations = int(np.count_nonzero(masters % 3 == 2))
    return {
        "static_indeterminacy": int(forces - equations),
        "rotations": rotations,
        "sways": len(masters) - rotations,
    }
