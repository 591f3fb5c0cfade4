"""The summary of a result: the worst forces, deflections, drift and checks in the whole structure."""

from copy import deepcopy
from typing import Any

import numpy as np

from solver.numerics.matrices import first_of_largest
from solver.response.envelope import Peaks
from solver.response.extremes import SIGNS
from solver.results.findings import Findings

Json = dict[str, Any]

_CURVES = ("moment", "shear", "axial", "span_deflection")
_SPACE_CURVES = ("moment_minor", "shear_minor", "torsion", "span_deflection_minor")
_ERRORS = ("equilibrium", "against_stiffness")  # `axial_effect` measures an assumption, not an error


def summarise(outcome: Findings) -> Json:
    """Return the result's `summary`: the worst value of each quantity over all the job's envelopes.

    A quantity that the result lacks is None, except that moment, shear and axial force are then zero.
    """
    peaks, review = outcome.governing.peaks, outcome.review
    # Programs count on these three, so a building that has only shells gives zeros for them.
    nowhere = {"value": 0.0, "member": "", "at": 0.0, "combination": ""}
    lacking = {name: {"max": dict(nowhere), "min": dict(nowhere)} for name in ("moment", "shear", "axial")}
    return {
        **{
            name: governing_peak(outcome, peaks[name]) if name in peaks else lacking.get(name)
            for name in _CURVES
        },
        **{name: governing_peak(outcome, peaks[name]) for name in _SPACE_CURVES if name in peaks},
        "drift_ratio": largest_drift(outcome, peaks["drift_ratio"]) if "drift_ratio" in peaks else None,
        "limit": deepcopy(max(outcome.limits, key=_closeness, default=None)),
        "check": _worst_check(outcome),
        "warnings": list(dict.fromkeys(warning["code"] for warning in review.warnings)),
    }


def _closeness(row: Json) -> tuple[bool, float]:
    """Return a sort key for the check of a deflection or drift limit: (it is not met, its utilisation)."""
    return row["status"] != "met", row["utilisation"]


def governing_peak(outcome: Findings, peaks: Peaks) -> Json:
    job, found = outcome.problem.job, {}
    for side, key in enumerate(("max", "min")):
        member = first_of_largest(SIGNS[side] * peaks.value[side])
        found[key] = {
            "value": float(peaks.value[side, member]) + 0.0,
            "member": job.frame.members.ids[member],
            "at": float(peaks.at[side, member]),
            "combination": job.loadings[peaks.response[side, member]],
        }
    return found


def largest_drift(outcome: Findings, peaks: Peaks) -> Json:
    """Return the largest drift ratio in either sense, with its storey and combination."""
    storeys, sizes = outcome.problem.storeys, np.abs(peaks.value)
    assert storeys is not None
    side, column = np.unravel_index(sizes.argmax(), sizes.shape)
    direction = outcome.drift_directions[int(column) % len(outcome.drift_directions)]
    return {
        "value": float(sizes[side, column]),
        "storey": int(storeys.column_storey[column]) + 1,
        **({"direction": direction} if direction else {}),
        "combination": outcome.problem.job.loadings[peaks.response[side, column]],
    }


def _worst_check(outcome: Findings) -> Json:
    checks = {name: row for name in _ERRORS if (row := outcome.review.checks[name]) is not None}
    name = max(checks, key=lambda name: checks[name].max())
    response = checks[name].argmax()
    combination = outcome.problem.job.responses[response]
    return {"name": name, "value": float(checks[name][response]), "combination": combination}
