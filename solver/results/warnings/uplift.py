"""Warnings about supports that lift, and about foundations that pull on the soil.

Reactions are vertical, and positive where the support pushes up, unless a docstring says otherwise.
In the checks of `_Uplift`, `dead` is each support's reaction under the dead load, and `shown` is its least
reaction under the job's combinations.
"""

from collections.abc import Iterator

import numpy as np

from solver.errors import Warning_, listing, warning
from solver.model.frame import STEEP
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.checks import ONLY_ROUNDING
from solver.response.envelope import Envelope, reported_rows
from solver.results.findings import Findings
from solver.structure.problem import Problem

# EN 1990, table A1.2(A): the factors on dead load that holds a support down, and on dead load that lifts it.
_STABILISING, _DESTABILISING = 0.9, 1.1
_EUROCODE_DEAD = 1.35  # table A1.2(B). This factor marks a job's combinations as the Eurocode's
_NEARLY_LIFTS = 0.05  # a support nearly lifts if less than this share of its holding-down load is left
_MARGIN_FOR_LEVERAGE = 0.12  # of the largest dead reaction: (1.1 − 0.9) × the most that an overhang lifts
_ASCE_UPLIFT = ((0.9, 1.0), (0.6, 0.7))  # the factors on D and on E, in LRFD and in ASD
_NOTABLE = 1e-3  # a smaller share of a reaction is not worth a warning
_SOIL_TENSION = 1e-3  # a pull below this share of the largest pressure is ignored
_STRIPS = 64  # the dead load is divided into at most so many strips, to find the parts that lift a support


def unchecked_uplift(outcome: Findings, seismic: Flags) -> Iterator[Warning_]:
    """Yield the warnings about uplift that the job's combinations do not check.

    `seismic` flags the cases that are earthquakes. A case counts as dead load if its `kind` is "dead", or if
    it has no `kind` and some combination gives it the Eurocode's factor of 1.35.
    """
    job, kinds = outcome.problem.job, outcome.problem.job.case_kinds
    by_factor = (job.static_factors[len(job.loads.cases) :] == _EUROCODE_DEAD).any(axis=0)
    dead = np.array(
        [kinds.get(name, "dead" if by_factor[k] else "") == "dead" for k, name in enumerate(job.loads.cases)]
    )
    if dead.any() and len(job.frame.nodes.supported):
        yield from _Uplift(outcome, dead, seismic).warnings()


class _Uplift:
    """Checks whether supports could lift under code combinations that the job does not include."""

    def __init__(self, outcome: Findings, dead: Flags, seismic: Flags) -> None:
        self._outcome, self._job, self._dead_cases = outcome, outcome.problem.job, dead
        job, nodes, cases = self._job, self._job.frame.nodes, len(self._job.loads.cases)
        self.supports = [nodes.ids[node] for node in nodes.supported.tolist()]
        self.combinations, factors = job.loadings[cases : len(job.static_factors)], job.static_factors[cases:]
        self.dead_factors = factors[:, dead]  # combinations × dead cases
        self.dead_reactions = outcome.linear_cases()[1][:, nodes.supported, job.frame.vertical][dead]
        # The size of each combination's factor on an earthquake, which is a case or a spectrum.
        on_spectra = job.action_factors[
            cases : len(job.static_factors), cases : cases + len(job.options.spectra)
        ]
        self.earthquake_factors = np.abs(factors * seismic).max(axis=1) + np.abs(on_spectra).max(
            axis=1, initial=0
        )

    def warnings(self) -> Iterator[Warning_]:
        """Yield the warnings of `_static_equilibrium` and `_vertical_earthquake`.

        The first check is slow, so it runs only if some support is close to lifting. A job with a `seismic`
        section skips the second, because its combinations already include the vertical earthquake.
        """
        dead = self.dead_reactions.sum(axis=0)
        shown, _ = self.least(np.arange(len(self.combinations)))
        lost = np.abs(dead) * (max(self.dead_factors.max(), _DESTABILISING) - _STABILISING)
        if (shown - lost < _MARGIN_FOR_LEVERAGE * dead.max()).any():
            yield from self._static_equilibrium(dead, shown)
            if self._job.seismic is None:
                yield from self._vertical_earthquake(dead, shown)

    def least(self, combinations: Ints) -> tuple[Floats, Ints]:
        """Return each support's least reaction under these combinations, and which of them gives it."""
        job = self._job
        peaks = self._outcome.search.at_points(combinations + len(job.loads.cases))["reactions"]
        vertical = slice(job.frame.vertical, None, len(job.frame.forces))
        return peaks.value[1, vertical], peaks.response[1, vertical] - len(job.loads.cases)

    def _static_equilibrium(self, dead: Floats, shown: Floats) -> Iterator[Warning_]:
        """Warn of supports that would lift in the static equilibrium check (EQU) of EN 1990.

        The estimate takes 0.9 × the dead load that holds a support down, 1.1 × the dead load that lifts it,
        and the job's worst variable loads. A job with a factor below 1 on dead load is taken to check uplift
        itself. Such a job is warned only if it also uses the Eurocode's factor of 1.35, and EQU would lift a
        support that all its own combinations press down.
        """
        factors = self.dead_factors
        reduced = ((factors > 0) & (factors < 1)).any()
        rows = np.flatnonzero(factors.any(axis=1) & (self.earthquake_factors == 0))
        if not len(rows) or (reduced and _EUROCODE_DEAD not in factors):
            return
        distinct, group = np.unique(factors[rows], axis=0, return_inverse=True)
        found = [self.least(rows[group.ravel() == k]) for k in range(len(distinct))]
        variable = np.array([least for least, _ in found]) - distinct @ self.dead_reactions
        # The dead load is solved in upright strips. Those that pull on a support are the load that lifts it.
        by_strip = self._outcome.reactions_by_strip(self._dead_cases, _STRIPS)[
            :, self._job.frame.nodes.supported
        ]
        lifting = np.maximum(np.maximum(-by_strip, 0).sum(axis=0), -dead)
        holding = dead + lifting
        left = _STABILISING * holding - _DESTABILISING * lifting + variable.min(axis=0)
        doubtful = (left < -_NOTABLE * holding) & (shown >= 0) if reduced else left < _NEARLY_LIFTS * holding
        doubtful &= holding + lifting > _NOTABLE * dead.max()  # an anchor that no weight reaches is exempt
        if doubtful.any():
            worst = int(np.where(doubtful, left, np.inf).argmin())
            combination = self.combinations[found[variable[:, worst].argmin()][1][worst]]
            yield warning(
                "uplift_unchecked",
                "No combination checks static equilibrium (EQU in EN 1990), under which "
                f"{listing('support', self.supports, np.flatnonzero(doubtful))} would lift or nearly lift. "
                "With 0.9 × the dead load that holds it down, 1.1 × the dead load that lifts it, and the "
                f'other loads of "{combination}", the upward reaction at {self.supports[worst]} is about '
                f"{left[worst]:.4g}, where the envelope's least is {shown[worst]:.4g}. Put those two parts "
                "of the dead load in cases of their own, and write that combination.",
            )

    def _vertical_earthquake(self, dead: Floats, shown: Floats) -> Iterator[Warning_]:
        """Warn where ASCE 7's vertical earthquake, which the job leaves out, could lift a support.

        The term is E_v = 0.2 S_DS D, where S_DS is the short-period design acceleration and D the dead load.
        It is taken to be missing from a combination whose factors are exactly 0.9 D + 1.0 E or 0.6 D + 0.7 E,
        since E_v would have lowered the factor on D.
        """
        for on_dead, on_earthquake in _ASCE_UPLIFT:
            plain = (self.dead_factors.max(axis=1) == on_dead) & (self.earthquake_factors == on_earthquake)
            vertical = 0.2 * on_earthquake * dead
            if not plain.any() or not ((shown > 0) & (shown < vertical)).any():
                continue
            least, governing = self.least(np.flatnonzero(plain))
            if len(doubtful := np.flatnonzero((shown > 0) & (least < vertical))):
                yield warning(
                    "vertical_earthquake_left_out",
                    f'"{self.combinations[governing[doubtful[0]]]}" has no vertical earthquake in it. With '
                    f"S_DS = 1, ASCE 7's 0.2 S_DS D would lift {listing('support', self.supports, doubtful)}"
                    ", which the result shows as pressed. Take that term off the factor on the dead load.",
                )


def lifted_supports_that_hold(outcome: Findings) -> Iterator[Warning_]:
    """Warn where a support that has lifted off still takes a shear or a moment."""
    job, responses, rows = outcome.problem.job, outcome.responses, reported_rows(outcome.problem.job)
    if responses.lifted is None or not (lifted := responses.lifted[rows]).any():
        return
    parts = np.split(responses.reactions[rows], [job.frame.points.shape[1]], axis=2)
    forces, moments = (np.linalg.norm(part, axis=2) for part in parts)  # each is rows × nodes
    nodes, size = job.frame.nodes.ids, np.maximum(forces, moments / job.frame.typical_length)
    holding = (
        lifted & (size > _NOTABLE * size.max(axis=1, keepdims=True)) & (size > ONLY_ROUNDING * size.max())
    )
    if holding.any():
        row, node = np.unravel_index((size * holding).argmax(), size.shape)
        named = listing("support", nodes, np.flatnonzero(holding.any(axis=0)))
        yield warning(
            "lifted_support_holds",
            f"The analysis lets {named} lift off, but keeps the other restraints there. Under "
            f'"{job.loadings[rows[row]]}", {nodes[node]} takes a shear of {forces[row, node]:.4g} and a '
            f"moment of {moments[row, node]:.4g} while it is in the air. Provide a shear key or anchors, or "
            "solve that load without those restraints.",
        )


def soil_in_tension(problem: Problem, envelope: Envelope, load_scale: Floats) -> Iterator[Warning_]:
    """Warn where an elastic (Winkler) foundation pulls on a member, which soil cannot do.

    A steep member, such as a pile, is not judged, because it has soil on either side.
    """
    frame, ids, peaks = problem.frame, problem.frame.members.ids, envelope.peaks["foundation_pressure"]
    pull = -peaks.value[1] * (np.abs(frame.direction[:, 1]) < STEEP)
    rounding = ONLY_ROUNDING * load_scale.max() / frame.typical_length
    if len(pulled := np.flatnonzero(pull > max(_SOIL_TENSION * np.abs(peaks.value).max(), rounding))):
        worst = int(pull.argmax())
        yield warning(
            "soil_in_tension",
            f"The foundation pulls on {listing('member', ids, pulled)}, by up to {pull[worst]:.3g} per "
            f"length on {ids[worst]} in {problem.job.loadings[peaks.response[1, worst]]}. Soil would let go "
            "there. To allow for that, use spring supports with compression_only.",
        )
