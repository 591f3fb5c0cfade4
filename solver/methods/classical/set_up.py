"""What a hand calculation writes down before it starts: the log's first tables, and the storeys' figures.

The log is the record of the calculation's steps. To tabulate is to return tables for it, as a dict. A sway is
an independent translation of the joints, such as a storey's drift. A joint is locked when its rotation is
held at zero.
"""

import numpy as np
from scipy import sparse

from solver.methods.classical.equations import JointFactors, SlopeDeflectionEquations
from solver.methods.classical.fixed_end_terms import fixed_end_terms
from solver.methods.classical.reduction import Reduction
from solver.methods.log import Entry, Log, named
from solver.numerics import matrices
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import Entries, totals

_MAX_TABLED_FACTORS = 200_000  # sways × ends; the log leaves out a larger table of coupled factors


def joint_tables(log: Log, joints: JointFactors) -> Entry:
    """Tabulate the stiffness and carry-over factor of each end, and the total stiffness of each joint."""
    return {
        "end_stiffnesses": log.ends(joints.end_stiffness),
        "carry_over_factors": log.ends(joints.carry_over),
        "joint_stiffness": log.at_nodes(joints.equations.joints, joints.joint_stiffness),
    }


def order_table(log: Log, joints: JointFactors, visits: Ints | None) -> Entry:
    """Tabulate the order in which the joints are visited."""
    nodes = joints.equations.joints
    return {"joint_order": log.node_ids(nodes if visits is None else nodes[visits])}


def load_tables(log: Log, equations: SlopeDeflectionEquations, fixed: Floats, applied: Floats) -> Entry:
    """Tabulate the fixed-end moments `fixed` (by end) and the `applied` moments (by joint)."""
    joint_moments = log.joint_moments(equations.joints, applied)
    return {"fixed_end_moments": log.end_moments(fixed), "joint_moments": joint_moments}


def case_tables(log: Log, reduction: Reduction, case: int) -> Entry:
    """Tabulate what each load adds to a case's fixed-end moments, and the force that drives each sway.

    The first case also gets the tables that do not depend on the loads, such as the stiffnesses.
    """
    equations = reduction.equations
    return {
        **(_frame_tables(log, reduction) if case == 0 else {}),
        "fixed_end_terms": fixed_end_terms(reduction, case, log.sign),
        "sway_loads": named(list(equations.sways), equations.loads[case, len(equations.joints) :]),
    }


def sway_tables(
    log: Log, equations: SlopeDeflectionEquations, values: sparse.sparray, sign: float = 1.0
) -> Entry:
    """Tabulate `sign` × `values`, a matrix (ends, sways), as {sway: {member: {start, end}}}.

    Each sway lists the members whose chords it rotates, except those that never have an end moment, such as
    ties.
    """
    ends, sways, data = Entries.of(values.tocsr())
    tables = {}
    for sway, (name, members) in enumerate(zip(equations.sways, equations.turned_members, strict=True)):
        own = sways == sway
        tables[name] = log.ends(sign * totals(ends[own], data[own], values.shape[0]), members)
    return tables


def _frame_tables(log: Log, reduction: Reduction) -> Entry:
    equations, frame = reduction.equations, reduction.problem.frame
    names, count = list(equations.sways), len(equations.joints)
    unmodified = JointFactors(equations, reduction.unmodified_stiffness)
    used = JointFactors(equations, equations.stiffness)
    stiffness = frame.members.E * frame.members.I / frame.length
    bending = np.flatnonzero(unmodified.end_stiffness.reshape(-1, 2).any(axis=1) & np.isfinite(stiffness))

    def by_sway(matrix: sparse.csr_array) -> Entry:
        """Tabulate the rows and columns of a matrix (unknowns, unknowns) that belong to the sways."""
        table: Entry = {name: {} for name in names}
        entries = Entries.of(matrix)
        rows, columns, values = entries.where((entries.row >= count) & (entries.column >= count))
        for row, column, value in zip(rows - count, columns - count, values.tolist(), strict=True):
            table[names[row]][names[column]] = value
        return table

    return {
        "frame": {
            "stiffnesses": named([frame.members.ids[member] for member in bending], stiffness[bending]),
            "unmodified_stiffnesses": log.ends(unmodified.end_stiffness),
            "unmodified_carry_over_factors": log.ends(unmodified.carry_over),
            **joint_tables(log, used),
            "joint_springs": log.at_nodes(equations.joints, equations.springs.diagonal()[:count]),
            "sways": equations.sways,
            "sway_rotations": sway_tables(log, equations, equations.end_rotations_per_sway, log.sign),
            "sway_moments": sway_tables(log, equations, equations.sway_moments, log.sign),
            "sway_stiffness": by_sway(equations.matrix),
            "sway_springs": by_sway(equations.springs),
        }
    }


class StoreyTerms:
    """The sways treated as storeys, each with a height h, a storey moment and displacement factors ν."""

    def __init__(self, equations: SlopeDeflectionEquations) -> None:
        self.equations, chord, moments = equations, equations.end_rotations_per_sway, equations.sway_moments
        self.swaying_members = np.unique(matrices.row_numbers(moments) // 2)  # those that some sway bends
        # The reference height of each sway is h = Δ / ψ, where ψ is its stiffest member's chord rotation.
        ends, sways, rotation = matrices.row_numbers(chord), chord.indices, np.zeros(chord.shape[1])
        by_work = np.argsort(np.abs(chord.data * moments[ends, sways]), kind="stable") if len(ends) else ends
        rotation[sways[by_work]] = np.abs(chord.data[by_work])  # the stiffest comes last, and stays
        self.height = 1 / np.where(rotation > 0, rotation, 1.0)

    def moments(self, case: int) -> Floats:
        """Return the storey moments V h/3, where V is the force that holds a sway with the joints locked."""
        return self.equations.sway_unbalance[case] * self.height / 3

    def set_up_tables(self, log: Log, case: int) -> Entry:
        """Tabulate the loads and the storeys, as the log shows them before the first cycle."""
        equations, names = self.equations, list(self.equations.sways)
        return {
            **load_tables(log, equations, equations.fixed_end_moments[case], equations.joint_loads[case]),
            "restraint_moments": log.joint_moments(equations.joints, equations.joint_unbalance[case]),
            "sways": equations.sways,
            "locked_holding_forces": named(names, equations.sway_unbalance[case]),
            "storey_heights": named(names, self.height),
            "storey_moments": named(names, log.sign * self.moments(case)),
        }

    def displacement_factors(self, log: Log) -> Entry:
        """Tabulate Kani's displacement factors ν = −3 s / (h S) for the log.

        s is the end moment and S the holding force under a unit sway. For prismatic columns of one height,
        ν = −(3/2) K / ΣK. K is I/L. Each end is given its factor in the sway that bends it most. Where sways
        are coupled, S is a matrix, and a second table gives each end's factor in every sway.
        """
        equations, names = self.equations, list(self.equations.sways)
        moments, stiffness = equations.sway_moments, equations.sway_stiffness
        if not names:
            return {"displacement_factors": {}}
        ends, sways, values = Entries.of(moments)
        # Of equal moments at an end, the one in the first sway is assigned last and so is kept.
        order, nu = np.lexsort((-sways, np.abs(values))), np.zeros(moments.shape[0])
        nu[ends[order]] = (-3 * values / (self.height * stiffness.diagonal())[sways])[order]
        tables = {"displacement_factors": log.ends(nu, self.swaying_members)}
        if stiffness.nnz > len(names) and len(names) * len(nu) <= _MAX_TABLED_FACTORS:
            coupled_nu = moments @ equations.solve_sways(np.diag(-3 / self.height))
            by_sway = [log.ends(factors, self.swaying_members) for factors in coupled_nu.T]
            tables["coupled_displacement_factors"] = dict(zip(names, by_sway, strict=True))
        return tables
