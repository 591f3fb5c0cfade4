"""Add the members' matrices up and factorise the sum, on the movements that the constraints leave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from solver.arrays import Floats, Ints
from solver.numerics import definite, matrices
from solver.numerics.definite import Solve, inverse_permutation
from solver.structure.kinematics import Kinematics
from solver.structure.ties import Ties

_FEW_NODES = 24
_ROW, _COLUMN = np.tril_indices(6)

# Only for the yes-or-no test of definiteness under constraints; no answer depends on it.
_PENALTY = 1e7


@dataclass(frozen=True, eq=False)
class Assembly:
    kinematics: Kinematics
    ties: Ties

    @cached_property
    def _place(self) -> Ints:
        """Each group's equation, numbered so that the band is narrow."""
        frame, ties = self.kinematics.frame, self.ties
        count, ends = len(frame.nodes), frame.members.ends
        if count <= _FEW_NODES:
            return np.arange(len(ties.leader))
        both_ways = (np.ones(ends.size, dtype=np.int8), (ends.ravel(), ends[:, ::-1].ravel()))
        graph = sparse.csr_array(both_ways, shape=(count, count))
        x, y = frame.nodes.xy.T
        by_levels = np.lexsort((x, y) if len(np.unique(y)) >= len(np.unique(x)) else (y, x))
        orders = (by_levels, reverse_cuthill_mckee(graph, symmetric_mode=True))
        return min((self._numbering(order) for order in orders), key=self._band)

    def _numbering(self, node_order: Ints) -> Ints:
        """A group of several freedoms goes in the middle of its nodes."""
        group = self.ties.group
        moving = np.flatnonzero(group >= 0)
        position = (3 * inverse_permutation(node_order)[:, None] + np.arange(3)).ravel()[moving]
        middle = np.bincount(group[moving], position) / np.bincount(group[moving])
        return inverse_permutation(np.argsort(middle, kind="stable"))

    def _band(self, place: Ints) -> int:
        equation = np.append(place, -1)[self.ties.group].reshape(-1, 3).T
        highest = np.maximum.reduce(equation)
        lowest = np.minimum.reduce(np.where(equation < 0, len(place), equation))
        start, end = self.kinematics.frame.members.ends.T
        return int(np.maximum(highest[start] - lowest[end], highest[end] - lowest[start]).max())

    @cached_property
    def _equation(self) -> Ints:
        return np.append(self._place, -1)[self.ties.group]

    @cached_property
    def _pattern(self) -> tuple[Ints, Ints, Ints]:
        """Where the 21 lower entries of each member's matrix go, and how often they count there."""
        equation = self._equation.astype(np.int32).take(self.kinematics.freedoms.T)
        one, other = equation[_ROW], equation[_COLUMN]
        rows, columns = np.maximum(one, other), np.minimum(one, other)
        counts = (columns >= 0).astype(np.int8)
        # Two freedoms of one group put an entry and its mirror image on the diagonal.
        counts[(one == other) & (_ROW != _COLUMN)[:, None]] *= 2
        np.maximum(rows, 0, out=rows)
        return rows.ravel(), np.where(columns < 0, rows, columns).ravel(), counts.ravel()

    def factorize(self, blocks: Floats, springs: Floats, check_definite: bool = False) -> Solve:
        """From 6 × 6 member matrices to a function from node loads to displacements, one case a row."""
        size = len(self.ties.leader)
        rows, columns, counts = self._pattern
        values = blocks.reshape(-1, 36).T[6 * _ROW + _COLUMN].ravel() * counts
        sprung = np.flatnonzero((springs != 0) & (self._equation >= 0))
        if len(sprung):
            rows, columns = (np.append(index, self._equation[sprung]) for index in (rows, columns))
            values = np.append(values, springs[sprung])
        if len(self.ties.dependent):
            solve = self._constrained(definite.mirrored(rows, columns, values, size), check_definite)
        else:
            solve = definite.factorize_lower(rows, columns, values, size)
        spread = matrices.spreading(self._equation, size)
        collect = spread.T
        return lambda loads: (spread @ solve(collect @ loads.T)).T

    def _constrained(self, stiffness: sparse.csc_array, check_definite: bool) -> Solve:
        """Keep the leftover constraints as equations of their own: eliminating them would fill the matrix."""
        size = stiffness.shape[0]
        scale = matrices.diagonal(1 / self.ties.reach[inverse_permutation(self._place)])
        stiffness = scale @ stiffness @ scale
        level = float(np.abs(stiffness.diagonal()).mean()) or 1.0
        equations = self.ties.equations @ matrices.spreading(self._place, size) @ scale
        if check_definite:
            definite.factorize(stiffness / level + _PENALTY * (equations.T @ equations))
        saddle = sparse.block_array([[stiffness / level, equations.T], [equations, None]], format="csc")
        try:
            factors = splu(saddle)
        except RuntimeError as error:
            raise definite.NotDefinite from error

        def solve(loads: Floats) -> Floats:
            padded = np.zeros((saddle.shape[0], *loads.shape[1:]))
            padded[:size] = scale @ loads / level
            answer = factors.solve(padded)
            answer += factors.solve(padded - saddle @ answer)
            return scale @ answer[:size]

        return solve
