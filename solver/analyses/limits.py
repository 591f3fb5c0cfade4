"""Judge the limits on span deflection, storey drift and movement. Utilisation = value / allowed.

A *measure* lists the spans, columns or nodes that a limit applies to, and says where an envelope holds their
deflections. survey.py finds the measures, for plane and 3D frames alike. *Peaks* are an envelope's maxima and
minima. A limit's *row* is its entry in the result's table of limits.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.errors import AnalysisError, listing
from solver.methods import METHODS
from solver.model.job import Job, Limit
from solver.numerics.arrays import Floats, Ints
from solver.response.envelope import Peaks
from solver.response.rows import Layout

Row = dict[str, Any]

_ROUNDING = 1e-9  # a limit that is met exactly is not exceeded
_SAME_LEVEL = 1e-6  # of a column's height


@dataclass(frozen=True, eq=False)
class Measure:
    """Some values that one limit applies to, such as span deflections. Each array has an entry for each."""

    name: str  # of the values' quantity in an envelope
    columns: Ints  # their places in that quantity; for a curve, these are members
    length: Floats  # of the span or the column
    ends: Ints  # the two nodes of that span or column
    doubtful: bool = False  # the spans end at points that may or may not be supports
    direction: str = ""  # of a drift in a 3D job: an axis, or an angle in plan
    # Where the ends of spans are measured: a member at each end, and the distance along that member.
    place: tuple[Ints, Floats] | None = None
    slabs: tuple[str, ...] = ()  # the slabs that the limit does not check, but that may exceed it


@dataclass(frozen=True, eq=False)
class Names:
    """The names and heights that are needed to report the place and the load that govern a limit."""

    nodes: Sequence[str]
    members: Sequence[str]
    loadings: Sequence[str]
    heights: Floats  # of each node
    levels: Floats  # of the floor at the top of each storey


def refuse_unless_measurable(problem: Layout, method: str) -> None:
    """Raise `not_applicable` for a limit that cannot be checked, so that no one takes silence for a pass."""
    if problem.job.limits and not METHODS[method].exact:
        detail = f"The {method} method gives no movements, so it cannot check limits. Use an exact method."
        raise AnalysisError("not_applicable", detail)
    if any(limit.quantity == "drift" for limit in problem.job.limits) and problem.storeys is None:
        detail = "A limit on drift needs storeys, and this frame has none. Limit the `movement` of a node."
        raise AnalysisError("not_applicable", detail)
    for limit in problem.job.limits:
        if limit.quantity == "span_deflection" and not len(problem.frame.members):
            detail = "A limit on span deflection needs members. Limit the `movement` of a node."
            raise AnalysisError("not_applicable", detail)
        if limit.quantity == "span_deflection" and not limit.between:
            straight = problem.frame.members.truss
            if straight.any():
                straight = straight & np.isclose(problem.spans.length, problem.frame.length)
                straight &= ~problem.spans.cantilever
            if (straight if limit.members is None else straight[limit.members]).all():
                raise AnalysisError(
                    "not_applicable",
                    f"The limit of span/{limit.divisor:g} under {limit.under} binds only truss members, "
                    "which stay straight between their nodes. Name the bearings of the truss in `between`.",
                )


def judge(
    limit: Limit, measures: list[Measure], peaks: Mapping[str, Peaks], names: Names, left_out: float = 1.0
) -> Row:
    """Return the row of one limit: the span, column or node with the highest utilisation, and the verdict.

    The limit is uncertain if it is exceeded only by spans whose supports are in doubt, if a slab may exceed
    it, or if it would be exceeded with the peaks multiplied by `left_out`. That factor is the amplification,
    such as that of second order, which the peaks are known to lack.
    """
    rows = [_closest(limit, measure, peaks[measure.name], names) for measure in measures]
    worst = max(rows, key=lambda row: row["utilisation"])
    if any(exceeds(row["utilisation"]) for row, one in zip(rows, measures, strict=True) if not one.doubtful):
        return worst | {"status": "exceeded"}
    in_doubt = exceeds(left_out * worst["utilisation"]) or any(measure.slabs for measure in measures)
    return worst | {"status": "uncertain" if in_doubt else "met"}


def exceeds(utilisation: float) -> bool:
    """Return whether a limit with this utilisation fails by more than rounding."""
    return utilisation > 1 + _ROUNDING


def _closest(limit: Limit, measure: Measure, peaks: Peaks, names: Names) -> Row:
    """Return the limit's row, without its status, for the value of `measure` with the highest utilisation."""
    values = limit.factor * np.abs(peaks.value[:, measure.columns])
    allowed = (
        measure.length * limit.divisor if limit.quantity == "movement" else measure.length / limit.divisor
    )
    side, row = np.unravel_index((values / allowed).argmax(), values.shape)
    column, ends = measure.columns[row], measure.ends[row]
    place: Row = {"between": [names.nodes[node] for node in ends]}
    if limit.quantity == "movement":
        place = {"node": limit.node, "direction": limit.direction}
    elif limit.quantity == "drift":
        foot, top = names.heights[ends]
        # A column is in the highest storey whose floor it reaches, or else in the one that it stands in.
        margin = _SAME_LEVEL * (top - foot)
        reached, stood_on = np.searchsorted(names.levels, [top + margin, foot + margin])
        place = {"storey": int(max(reached, stood_on + 1))} | place
        place |= {"direction": measure.direction} if measure.direction else {}
    else:
        member, at = (
            each[row] for each in measure.place or (measure.columns, peaks.at[side, measure.columns])
        )
        place = {"member": names.members[member], "at": float(at)} | place
    return {
        "quantity": limit.quantity,
        "limit": float(limit.divisor),
        "under": limit.under,
        "factor": float(limit.factor),
        "utilisation": float(values[side, row] / allowed[row]),
        "value": float(values[side, row]),
        "allowed": float(allowed[row]),
        **place,
        "combination": names.loadings[peaks.response[side, column]],
    }


def limit_warnings(rows: list[Row]) -> Iterator[dict[str, str]]:
    """Yield a warning for each exceeded limit, and a second one if the ends of its span are in doubt."""
    subjects = {
        "span_deflection": ("span deflection of member {member}", "span/{limit:g}"),
        "drift": ("drift of storey {storey}", "height/{limit:g}"),
        "movement": ("movement of node {node} along {direction}", "{limit:g}"),
    }
    for row in rows:
        if not exceeds(row["utilisation"]):
            continue
        what, bound = (text.format(**row) for text in subjects[row["quantity"]])
        if row["quantity"] == "drift" and "direction" in row:
            what += f" along {row['direction']}"
        yield {
            "code": "limit_exceeded",
            "detail": f"The {what} under {row['combination']} is {row['utilisation']:.3g} times the limit of "
            f"{bound}.",
        }
        if row["status"] == "uncertain":
            yield {
                "code": "span_uncertain",
                "detail": f"Member {row['member']} exceeds {bound} if its span runs from node "
                f"{row['between'][0]} to node {row['between'][1]}, or if the movement of what carries that "
                "span counts. A spring, a tie, a post or a kink may or may not be a support. Name the ends "
                "of the span in the limit's `between`, or limit the `movement` of a cantilever's tip.",
            }


def slabs_left_out(job: Job, measures: list[list[Measure]]) -> Iterator[dict[str, str]]:
    """Yield a warning for each span limit that a slab may exceed, since such limits check members only."""
    for limit, of_limit in zip(job.limits, measures, strict=True):
        if slabs := of_limit[0].slabs:
            yield {
                "code": "slab_not_checked",
                "detail": f"The limit of span/{limit.divisor:g} under {limit.under} checks members only, and "
                f"{listing('slab', slabs, np.arange(len(slabs)))} may deflect by more than that. Put a node "
                "where the slab sags most and limit its `movement`. Then give the span limit a `group`.",
            }


def earthquake_left_out(job: Job) -> Iterator[dict[str, str]]:
    """Yield a warning if the job has seismic loads and drift limits, but no limit checks seismic drift."""
    drifts = [limit for limit in job.limits if limit.quantity == "drift"]
    if not drifts:
        return
    actions = job.loads.cases + job.peak_loads
    usually = {job.loads.cases[case] for case in job.loads.base_shears.case}
    usually |= {spectrum.name for spectrum in job.options.spectra}
    seismic = np.array(
        [job.case_kinds.get(name, "seismic" if name in usually else "") == "seismic" for name in actions]
    )
    covered = job.action_factors[np.concatenate([limit.among for limit in drifts])].any(axis=0)
    if seismic.any() and not (seismic & covered).any():
        yield {
            "code": "drift_without_earthquake",
            "detail": f"The drift limit under {drifts[0].under} leaves out the earthquake, which is "
            f"{listing('load', actions, np.flatnonzero(seismic))}. Add a drift limit under that load, with "
            "your code's Cd or q as its `factor`.",
        }
