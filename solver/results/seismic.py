"""The result's `seismic` part: each direction's base shear calculation, drifts and stability indices.

The formulas and clauses come from the job's seismic code. The stability index θ is a storey's P-delta moment
over its first-order moment, ρ is the redundancy factor, and E is the static earthquake case.

The static procedure designs for E itself. The spectrum procedure designs for a response spectrum that is
scaled to E's base shear. Either may add a load case of accidental torsion.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from solver.analyses.limits import Names, exceeds, judge
from solver.analyses.seismic import Derived, Shaking
from solver.errors import Warning_, warning
from solver.model.job import SeismicDirection
from solver.model.seismic import Line, Working
from solver.numerics.arrays import Floats
from solver.numerics.matrices import apply, run_starts
from solver.response.envelope import Peaks
from solver.response.rows import GAUGE
from solver.results.findings import Findings
from solver.results.rendering.selection import Json

_TWISTED = 1.2  # the ratio of a storey's largest drift to its mean drift from which the codes amplify torsion
_ENOUGH = 0.99  # the share of the required base shear that passes without a warning


def add_earthquake(outcome: Findings, shaking: Shaking[Any]) -> None:
    """Add to `outcome` its `seismic` part, the warnings about it, and the verdict on the `drift_limit`."""
    job, pairs = shaking.job, zip(shaking.seismic.directions, shaking.derived, strict=True)
    axes = [_Axis(outcome, shaking, number, *pair) for number, pair in enumerate(pairs)]
    outcome.seismic = {axis.direction.case: axis.write() for axis in axes}
    outcome.action_warnings += [*shaking.warnings, *(each for axis in axes for each in axis.warnings())]
    if job.limits_design_drift:
        rows = [axis.limit_row() for axis in axes]
        outcome.design_drift_row = max(rows, key=lambda row: (row["status"] != "met", row["utilisation"]))


def _step(formula: str, numbers: str, value: float) -> Working:
    return Working((Line("", formula, numbers, float(value)),))


class _Axis:
    """The earthquake along one horizontal axis, on a frame that has been solved."""

    def __init__(
        self,
        outcome: Findings,
        shaking: Shaking[Any],
        number: int,
        direction: SeismicDirection,
        derived: Derived,
    ) -> None:
        self._outcome, self._shaking, self._derived, self.direction = outcome, shaking, derived, direction
        self._number = number
        job, storeys, self._code = shaking.job, shaking.storeys, shaking.seismic.code
        self._forces, self._loads = shaking.floor_forces(direction), shaking.storey_loads(derived)
        self._shears = self._forces[::-1].cumsum()[::-1]
        self._indices: list[Working | None] = [None] * len(storeys.level)
        # Each storey's largest elastic drift, and its twist: the largest drift over the mean drift.
        self._drifts = self._twists = np.full(len(storeys.level), np.nan)
        self._drift_ratios = self._drifts
        if (moves := self._sway()) is None:
            return

        # A building lists each of its columns once for every direction of drift, and the axes come first.
        own = slice(number, None, len(getattr(storeys, "angles", [0])))
        (foot, top), first = storeys.column_ends[own].T, run_starts(storeys.column_storey[own])
        along = np.delete(np.arange(job.frame.points.shape[1]), job.frame.vertical)[number]
        drifts, heights = (
            moves[:, top, along] - moves[:, foot, along],
            np.diff(job.frame.nodes.xy[[foot, top], 1], axis=0)[0],
        )
        static, self._moves = np.abs(drifts[:2]).max(axis=0), moves[2:]
        design = np.abs(drifts[2:]).max(axis=0) + self._of_spectrum("drift_ratio", own) * heights
        self._drifts, self._drift_ratios = (
            np.maximum.reduceat(each, first) for each in (design, design / heights)
        )

        self._indices = [
            self._code.stability_index(load, shear, ratio * height, height) if shear > 0 else None
            for load, shear, ratio, height in zip(
                self._loads,
                self._shears,
                np.maximum.reduceat(static / heights, first),
                storeys.height,
                strict=True,
            )
        ]
        if job.frame.points.shape[1] > 2:
            twisted = (drifts[2:] + drifts[0] * bool(direction.spectrum)) / heights
            most, least = (extreme.reduceat(twisted, first, axis=1) for extreme in (np.maximum, np.minimum))
            mean = np.maximum(np.abs(most + least) / 2, np.finfo(float).eps)
            self._twists = np.where(self._shears > 0, (np.maximum(most, -least) / mean).max(axis=0), np.nan)

    def _sway(self) -> Floats | None:
        """Return the node displacements under +E, under −E, and then under each static load used in design.

        Those loads are ±E with each sign of any accidental torsion or, in the spectrum procedure, the
        torsion alone. If supports can lift off, the weight is applied too, to hold them down, and its own
        displacements are then subtracted. The result is None if the method gives no displacements.
        """
        job, case, torsion = self._shaking.job, self.direction.case, self.direction.torsion
        push, twist = (np.equal(job.loads.cases, name) * 1.0 for name in (case, torsion))
        design = product([0] if self.direction.spectrum else [1, -1], [1, -1] if torsion else [0])
        rows = [(0, 0), (1, 0), (-1, 0), *design]
        weight = self._shaking.gravity_factors() * job.frame.nodes.lifts_off.any()
        names = [f"-{case}" if sign < 0 else case for sign, _ in rows]
        moves = self._shaking.sway(names, weight + np.array(rows) @ [push, twist])
        return None if moves is None else moves[1:] - moves[0]

    def _of_spectrum(self, quantity: str, chosen: slice = slice(None)) -> Floats | float:
        """Return the peaks of a quantity under the direction's spectrum, or 0 in the static procedure."""
        if not self.direction.spectrum:
            return 0.0
        among = np.array([self._shaking.job.loadings.index(self.direction.spectrum)])
        return self._outcome.search.gauged(among).peaks[quantity].value[0, chosen]

    def _share_at_base(self) -> float:
        """Return the spectrum's storey shear just above `base_level`, divided by the static base shear.

        The result is 1 if there is no storey below that level, such as a basement.
        """
        storey = int(np.argmax(self._derived.weights > 0))
        shears = self._outcome.spectra[self.direction.spectrum].storey_shears
        is_raised = storey and not np.isnan(self._shaking.seismic.base_level)
        return float(np.atleast_1d(shears[storey])[self._number] / self._shears[0]) if is_raised else 1.0

    def _worst_index(self) -> tuple[int, float]:
        """Return the storey with the largest stability index, counted from 0, and that index."""
        values = [index.value if index else 0.0 for index in self._indices]
        return int(np.argmax(values)), max(values)

    def _left_out_of_drift(self) -> float:
        """Return a further factor that the seismic code may put on the design drift. It is not applied.

        It is the product of two parts. One is 1 / (1 − θ) for the largest θ, or 1 if θ is negligible. The
        other is ρ if the code divides its drift limit by ρ, and otherwise 1.
        """
        index, code = self._worst_index()[1], self._code
        p_delta = 1 / max(1 - index, 1e-9) if index > code.negligible_stability_index else 1.0
        return p_delta * code.drift_limit_divisor(self._shaking.seismic.system)

    def limit_row(self) -> Json:
        """Return the check of this direction's design drift against `drift_limit`, as an item of `limits`."""
        outcome, job = self._outcome, self._shaking.job
        sizes = np.abs(apply(outcome.problem.gauges.points, self._moves)).max(axis=0) + self._of_spectrum(
            GAUGE
        )
        peaks = Peaks(np.array([sizes, -sizes]), *np.zeros((2, 2, len(sizes)), dtype=np.intp))
        nodes, loading = job.frame.nodes, self.direction.spectrum or self.direction.case
        names = Names(
            nodes.ids, job.frame.members.ids, [loading], nodes.xy[:, 1], self._shaking.storeys.level
        )
        # If a spectrum would slacken or tighten a one-way member, its peaks are out by an unknown factor.
        in_doubt = np.isinf(outcome.left_out[job.loadings.index(loading)])
        left_out = np.inf if in_doubt and self.direction.spectrum else self._left_out_of_drift()
        return judge(job.limits[-1], outcome.measures[-1], {GAUGE: peaks}, names, left_out)

    def write(self) -> Json:
        """Return this direction's period, base shear, storey table and calculation steps as JSON data."""
        derived, storeys, factor = self._derived, self._shaking.storeys, self._code.drift_factor().value
        columns = {
            "level": storeys.level,
            "height": storeys.height,
            "weight": derived.weights,
            "force": self._forces,
            "shear": self._shears,
            "vertical_load": self._loads,
            "design_drift": factor * self._drifts,
            "design_drift_ratio": factor * self._drift_ratios,
            "stability_index": [index.value if index else np.nan for index in self._indices],
        }
        return {
            "code": self._code.name,
            "spectrum": self.direction.spectrum or None,
            "torsion": self.direction.torsion or None,
            "weight": float(derived.weights.sum()),
            "period": derived.period.value,
            "coefficient": derived.coefficient.value,
            "exponent": derived.exponent.value,
            "base_shear": float(self._shears[0]),
            "storeys": [
                {
                    key: None if np.isnan(value) else float(value)
                    for key, value in zip(columns, row, strict=True)
                }
                for row in zip(*columns.values(), strict=True)
            ],
            "derivation": [
                {"step": step, **line._asdict()}
                for step, working in self._steps()
                if working
                for line in working.lines
            ],
            "not_covered": list(self._code.not_covered),
        }

    def _steps(self) -> Iterator[tuple[str, Working | None]]:
        code, derived, seismic = self._code, self._derived, self._shaking.seismic
        weight, coefficient, shear = derived.weights.sum(), derived.coefficient.value, self._shears[0]
        yield "Period", derived.period
        yield "Coefficient", derived.coefficient
        yield "Base shear", _step("V = coefficient × W", f"{coefficient:.5g} × {weight:.5g}", shear)
        yield "Forces on the floors", derived.exponent
        if self.direction.torsion:
            yield "Accidental torsion", _step("e / B, of a floor B wide", "", seismic.eccentricity)
        if self.direction.spectrum:
            peaks, share = self._outcome.spectra[self.direction.spectrum], code.spectrum_share()
            modal = peaks.base_shear / peaks.scale_factor
            numbers = f"max({share.value:g} × {shear:.5g} / {modal:.5g}, 1)"
            yield "Spectrum", _step(f"V_modes, by CQC of {len(peaks.accelerations)} modes", "", modal)
            yield (
                "Spectrum",
                share + _step("scale = max(V_spectrum / V_modes, 1)", numbers, peaks.scale_factor),
            )
        yield "Combinations", code.vertical()
        if code.rho != 1:
            yield "Combinations", _step("ρ, as given", "", code.rho)
        if len(seismic.directions) > 1:
            yield "Combinations", _step("Share of the other direction", "", code.other_direction)
        yield "Design drift", code.drift_factor()
        storey, _ = self._worst_index()
        if index := self._indices[storey]:
            limit = code.stability_limit()
            yield f"Stability of storey {storey + 1}", index + limit if limit else index

    def warnings(self) -> Iterator[Warning_]:
        """Yield the warnings about the period, the procedure, torsion and stability."""
        code, job, building, case = self._code, self._shaking.job, self._derived.building, self.direction.case
        period, cap = self._derived.period.value, code.period_cap(building)
        if cap and period > cap.value:
            yield warning(
                "period_above_cap",
                f"The `period` of {period:.3g} s is used for {case}, but {code.name} caps it at "
                f"{cap.value:.3g} s for this building. The base shear may be lower than the code allows.",
            )
        if not self.direction.spectrum and (reason := code.against_static_procedure(building, period)):
            yield warning(
                "static_procedure_not_allowed",
                f"{code.name} allows the static procedure only {reason}. For {case}, the building is "
                f"{building.height:.3g} m high, and its period is {period:.3g} s. "
                'Use "procedure": "spectrum".',
            )
        if (
            self.direction.spectrum
            and (share := self._share_at_base()) < _ENOUGH * code.spectrum_share().value
        ):
            yield warning(
                "spectrum_scaled_too_little",
                f"The spectrum of {case} is scaled by its shear at the supports, which includes the floors "
                f"below `base_level`. Just above that level it has {share:.0%} of the static base shear, "
                f"where {code.name} asks for {code.spectrum_share().value:.0%}. Raise its factor in the "
                "combinations.",
            )
        if (twists := np.nan_to_num(self._twists)).max() > _TWISTED:
            yield warning(
                "torsional_irregularity",
                f"Under {case} with its accidental torsion, one side of storey {twists.argmax() + 1} drifts "
                f"{twists.max():.3g} times as far as the mean of both sides. Above {_TWISTED} a building "
                "counts as irregular, and the code may ask for more torsion or forbid the static procedure. "
                "Neither is applied: raise `eccentricity` yourself, or stiffen the perimeter.",
            )
        (storey, index), limit = self._worst_index(), code.stability_limit()
        found = f"Under {case}, the stability index θ of storey {storey + 1} is {index:.3g}"
        if limit and index > limit.value:
            detail = f"{found}, above the {limit.value:.3g} that {code.name} allows. Stiffen the frame."
            yield warning("stability_limit_exceeded", detail)
        if index > code.negligible_stability_index and not job.options.second_order:
            detail = f'{found}, so P-delta effects count, and the forces lack them. Add "second_order": true.'
            yield warning("second_order_needed", detail)
        used = self.limit_row()["utilisation"] if job.limits_design_drift else 0.0
        if exceeds(used * self._left_out_of_drift()) and not exceeds(used):
            yield warning(
                "design_drift_uncertain",
                f"The design drift under {case} uses {used:.0%} of `drift_limit`. "
                f"{code.name} may raise that by a factor of {self._left_out_of_drift():.3g}, for P-delta "
                "effects or for ρ, which would exceed the limit.",
            )
