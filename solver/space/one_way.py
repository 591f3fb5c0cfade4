"""Members that go slack and supports that lift off, which are both called *links* here.

A link's force is what it would carry if it acted both ways, or zero where that has the wrong sign. The
building's energy is then convex and piecewise quadratic. Newton's method with an exact line search finds its
minimum in a finite number of steps, and cannot cycle (Nocedal and Wright, Numerical Optimization, 2006).

A support that has lifted off is also called *slack*. The vector q holds all internal forces of the building,
and the *force matrix* gives q from the nodes' displacements. A `State` holds the solved unknowns and q.
"""

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError
from solver.model.dofs import END_FX, START_FX
from solver.model.space import PER_NODE
from solver.numerics.arrays import Flags, Floats
from solver.numerics.factorization import NotPositiveDefinite, Solve
from solver.numerics.matrices import diagonal
from solver.space.structure import State, Structure

# In a Newton step, a slack member keeps the first of these shares of its stiffness with which the matrix can
# be factorised. The share steers the step but not the answer. In second order, a frame whose crossed rods are
# both slack needs the larger shares.
_SLACK_SHARES = (1e-6, 1e-2, 0.5)
_MAX_STEPS = 200
_SETTLED, _ROUGH = 1e-9, 1e-6  # the tolerances of the answer and of a step, as shares of the largest force
_NO_STIFFNESS = 1e-9  # along a step, a stiffness below this share of the assumed one means a mechanism
_UNDIMINISHED = 0.99  # a step that does this share of an earlier step's work has made no progress
_RUNAWAY = 1e4  # a movement of this many times the starting one means that the building topples


class Links:
    """The one-way members and supports of a structure, whose forces are at the indices `rows` of q."""

    def __init__(self, structure: Structure) -> None:
        self._structure, elements = structure, structure.elements
        sense = structure.frame.members.one_way[elements.member]
        (self.pieces,) = np.nonzero(sense)
        self.members = elements.member[self.pieces]
        (springs,) = np.nonzero(structure.freedoms.lifts_off.ravel()[structure.sprung])
        self.dofs = structure.sprung[springs]
        self.rows = np.append(6 * self.pieces + END_FX, structure.of_springs.start + springs)
        # Each link can carry only a force of this sign.
        self._signs = np.append(sense[self.pieces], -np.ones(len(springs)))
        supports = structure.spring_stiffness[springs]
        self._stiffness = np.append(elements.basic_stiffness[self.pieces, 0, 0], supports)
        typical = np.median(structure.diagonal[structure.diagonal > 0]) if len(springs) else 0.0
        self._lifted_share = _SLACK_SHARES[0] * np.minimum(typical / supports, 1)
        self._factors: tuple[bytes, Floats, Solve] | None = None  # the last slack links, shares and factors

    def __len__(self) -> int:
        return len(self.rows)

    def by_row(self, shares: Floats) -> Floats:
        """Return a factor for each force in q: its entry in `shares` for a link, and 1 otherwise."""
        factors = np.ones(len(self._structure.force_scale))
        factors[self.rows] = shares
        factors[6 * self.pieces + START_FX] = shares[: len(self.pieces)]
        return factors

    def spread(self, flags: Flags) -> tuple[Flags, Flags]:
        """Return `flags` (load sets × links) as flags on the members, and as flags on the user's nodes."""
        frame, count = self._structure.frame, len(self.pieces)
        members = np.zeros((len(flags), len(frame.members)), dtype=bool)
        nodes = np.zeros((len(flags), len(self._structure.mesh.xyz)), dtype=bool)
        members[:, self.members], nodes[:, self.dofs // PER_NODE] = flags[:, :count], flags[:, count:]
        return members, nodes[:, : len(frame.nodes)]

    def forget_factors(self) -> None:
        """Discard the stored factorisation, because the stiffness has changed."""
        self._factors = None

    def settle(
        self, name: str, matrix: sparse.csr_array, loads: Floats, start: State
    ) -> tuple[State, State, Flags]:
        """Find equilibrium under one set of `loads` on the unknowns, given the force matrix `matrix`.

        `name` names the loads in errors. In the first estimate `start`, every link has the force that it
        would carry if it acted both ways, and no rigid part is strained. The three results are the solution
        in that same form, the solution with no force in its slack links, and the flags of those links.
        Raises NotPositiveDefinite if the stiffness matrix of a step cannot be factorised.
        """
        structure, unknowns, both_ways = self._structure, start.unknowns, start.forces
        works: dict[bytes, float] = {}  # the work of the last step that began with each set of slack links
        for _ in range(_MAX_STEPS):
            pull = self._signs * both_ways[self.rows, 0]
            slack = pull < 0
            forces = both_ways * self.by_row(1.0 * ~slack)[:, None]
            unbalanced = loads - structure.to_unknowns @ forces
            shares, step = self._newton_step(matrix, slack, unbalanced)
            change = step.forces / self.by_row(shares)[:, None]
            further = self._signs * change[self.rows, 0]

            largest = structure.largest_force(forces + step.forces)[0]
            wrong = np.maximum(pull + further, 0) - (np.maximum(pull, 0) + shares * further)
            if np.abs(wrong).max(initial=0) <= _SETTLED * largest:
                unknowns, both_ways, slack = unknowns + step.unknowns, both_ways + change, pull + further < 0
                forces = both_ways * self.by_row(1.0 * ~slack)[:, None]
                return State(unknowns, both_ways), State(unknowns, forces), slack
            work = float(step.unknowns[:, 0] @ unbalanced[:, 0])
            length = self._line_search(pull, further, shares, work)
            # A building that topples over a corner rocks from one edge to the other, and never slows down.
            rocks = work > _UNDIMINISHED * works.get(slack.tobytes(), np.inf)
            works[slack.tobytes()] = work
            if length is None or (rocks and np.abs(unknowns).max() > _RUNAWAY * np.abs(start.unknowns).max()):
                raise AnalysisError(
                    "unstable",
                    f"Under {name}, members go slack or supports lift off until the building is a mechanism: "
                    f"{structure.moving_nodes(step.unknowns[:, 0])} can move.",
                )
            unknowns, both_ways = unknowns + length * step.unknowns, both_ways + length * change
        detail = f"In {name}, the one-way members and supports have not settled after {_MAX_STEPS} steps."
        raise AnalysisError("not_converged", detail)

    def _newton_step(
        self, matrix: sparse.csr_array, slack: Flags, unbalanced: Floats
    ) -> tuple[Floats, State]:
        """Return the share of its stiffness that each link keeps, and the step that balances the loads."""
        structure = self._structure
        if self._factors is not None and self._factors[0] == slack.tobytes():
            _, shares, solve = self._factors
            step, changes = structure.balance(self._softened(matrix, shares), solve, unbalanced)
            if changes.max() <= _ROUGH:
                return shares, step
        for share in _SLACK_SHARES if slack[: len(self.pieces)].any() else _SLACK_SHARES[:1]:
            shares = np.where(slack, np.append(np.full(len(self.pieces), share), self._lifted_share), 1.0)
            softened = self._softened(matrix, shares)
            try:
                solve = structure.factorize(softened)
            except NotPositiveDefinite:
                continue
            self._factors = slack.tobytes(), shares, solve
            return shares, structure.balance(softened, solve, unbalanced)[0]
        raise NotPositiveDefinite

    def _softened(self, matrix: sparse.csr_array, shares: Floats) -> sparse.csr_array:
        """Return the force matrix in which each link keeps only its share of its stiffness."""
        return matrix if (shares == 1).all() else diagonal(self.by_row(shares)) @ matrix

    def _line_search(self, pull: Floats, further: Floats, shares: Floats, work: float) -> float | None:
        """Return the multiple α of a step at which the energy is least, or None if it falls without end.

        `pull` is each link's force, negative if it is slack, and `further` is its change ΔN in a whole step.
        The energy's slope starts at −`work` and rises linearly in α. Its rate of rise grows by ΔN² / k where
        a link of stiffness k tightens, and falls by as much where one goes slack. `shares` holds the fraction
        of its stiffness that each link kept when the step was computed.
        """
        terms, slack = further**2 / self._stiffness, pull < 0
        (switching,) = np.nonzero(np.where(slack, further > 0, further < 0))
        switching = switching[np.argsort(-pull[switching] / further[switching])]
        places = np.append(0.0, -pull[switching] / further[switching])
        jumps = np.where(slack, terms, -terms)[switching]
        rates = work - (shares * terms)[slack].sum() + np.append(0.0, jumps.cumsum())
        slopes = -work + np.append(0.0, (rates[:-1] * np.diff(places)).cumsum())
        last = int(np.append(slopes >= 0, True).argmax()) - 1
        if last == len(places) - 1 and rates[last] <= _NO_STIFFNESS * work:
            return None
        return float(places[last] - slopes[last] / rates[last]) if last >= 0 else 1.0
