"""The degrees of static and of kinematic indeterminacy (see Hibbeler, Structural Analysis)."""

import numpy as np

from solver.model.dofs import RZ, direction_of
from solver.structure.locked_members import constraints_of
from solver.structure.problem import Problem


def redundant_terms(problem: Problem) -> tuple[int, int, int]:
    """Count the independent member forces, the reactions, and the equations of joint equilibrium.

    The elastic foundation under a member counts as two reactions, since it restrains both the member's
    rotation and its translation across its axis.
    """
    kinematics = problem.kinematics
    equations = kinematics.size - kinematics.idle_rotations.sum()
    reactions = problem.restrained.sum() + 2 * np.count_nonzero(problem.frame.members.foundation)
    return int((~kinematics.hinged).sum()), int(reactions), int(equations)


def count_unknowns(problem: Problem) -> dict[str, int]:
    """Count the redundants, and the unknown joint rotations and sways if members are inextensible.

    Redundants = independent member forces + reactions − equations of joint equilibrium. The counts ignore any
    shortcut that a hand method takes, and the restraints that the option `sway: false` adds.
    """
    kinematics, members = problem.kinematics, problem.frame.members
    forces, reactions, equations = redundant_terms(problem)
    if problem.job.options.sway and not len(problem.without_sections):
        # These are the same constraints as below, and a method has often found them already.
        constraints = problem.structure("rigid").locked_members.constraints
    else:
        locked_moments = members.rigid[:, None] & ~members.released
        locked = np.column_stack([np.ones(len(members), dtype=bool), locked_moments])
        constraints = constraints_of(
            kinematics, locked, kinematics.movable & ~problem.model.roller_restraints
        )
    masters = constraints.masters
    rotations = int(np.count_nonzero(direction_of(masters) == RZ))
    return {
        "static_indeterminacy": forces + reactions - equations,
        "rotations": rotations,
        "sways": len(masters) - rotations,
    }
