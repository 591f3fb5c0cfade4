"""The few numbers that a reviewer looks for first: the governing values and the limits on movement.

Forces come from the envelope named `strength`, and movements from the one named `service`. If the job lacks
either, the envelope over all its combinations is used instead.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from service.formats.exports.figures import KINDS, brief, error, one_in, with_unit
from service.formats.exports.names import listed, named
from service.formats.exports.source import IN_SERVICE, Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, record_columns, text_columns
from service.formats.exports.tables.envelope import wall_bounds
from solver.results.view import EnvelopeView

Units = dict[str, str] | None

_WORDS = {
    "moment": ("Greatest positive moment", "Greatest negative moment"),
    "shear": ("Greatest shear",),
    "axial": ("Greatest tension", "Greatest compression"),
    "moment_minor": ("Greatest minor moment",),
    "shear_minor": ("Greatest minor shear",),
    "torsion": ("Greatest torsion",),
    "span_deflection": ("Greatest span deflection",),
    "span_deflection_minor": ("Greatest minor span deflection",),
}
_CHECKS = {
    "equilibrium": "Worst equilibrium check",
    "against_stiffness": "Difference from the stiffness method",
}
_CHECKS_MEAN = {
    "equilibrium": "The equilibrium check is the largest force left over, as a share of the largest force.",
    "against_stiffness": "The difference is the largest in any end moment, as a share of the largest one.",
}
_MOVEMENTS = ("span_deflection", "span_deflection_minor", "drift_ratio")
_FORCES = tuple(name for name in _WORDS if name not in _MOVEMENTS)
_ROUNDING = 1e-9


class Finding(NamedTuple):
    """A governing value in the job's units, where it occurs, and under which case or combination."""

    what: str
    value: float
    kind: str
    where: str = ""
    under: str = ""

    def written(self, units: Units) -> str:
        """Return the value as text, with its unit."""
        if self.kind == "ratio" and 1e-5 < self.value < 0.1:
            return f"{brief(self.value)} = {one_in(self.value)}"
        if self.kind == "period":
            return f"{brief(self.value)} s"
        return error(self.value) if self.kind == "error" else with_unit(self.value, self.kind, units)


def findings_table(findings: Iterable[Finding], units: Units) -> OutputTable:
    rows = list(findings)
    columns = [
        OutputColumn("", [row.what for row in rows]),
        OutputColumn("value", [row.written(units) for row in rows], "written"),
        OutputColumn("where", [row.where for row in rows]),
        OutputColumn("under", [named(row.under, 100) for row in rows]),
    ]
    return OutputTable("Governing values", columns)


def _place(peak: Json, units: Units) -> str:
    if "storey" in peak:
        return f"storey {peak['storey']}" + (f", along {peak['direction']}" if peak.get("direction") else "")
    return f"{named(peak['member'])} at {with_unit(peak['at'], 'length', units)}"


def of_summary(summary: Json, units: Units, noise: dict[str, float] | None = None) -> Iterator[Finding]:
    """Yield the greatest forces, span deflection and drift in a result's `summary`.

    `noise` gives the size of rounding error in a "force", a "moment" and a "movement". Smaller values are
    left out.
    """
    present = [name for name in _WORDS if summary.get(name)]
    sizes = {name: max(abs(peak["value"]) for peak in summary[name].values()) for name in present}
    if noise is None:
        force = _ROUNDING * max(sizes.get(name, 0.0) for name in ("shear", "shear_minor", "axial"))
        noise = {"force": force, "moment": force, "movement": 1e-12}
    for name, size in sizes.items():
        high, low = summary[name]["max"], summary[name]["min"]
        peaks = [(high, high["value"]), (low, -low["value"])]
        if len(_WORDS[name]) == 1:
            peaks = [max(peaks, key=lambda pair: pair[1])]
        for word, (peak, amount) in zip(_WORDS[name], peaks, strict=True):
            if amount > max(noise.get(KINDS[name], 0.0), 1e-5 * size):
                yield Finding(word, peak["value"], KINDS[name], _place(peak, units), peak["combination"])
    if (drift := summary.get("drift_ratio")) and drift["value"] > _ROUNDING:
        where = _place(drift, units)
        yield Finding("Greatest drift ratio", drift["value"], "ratio", where, drift["combination"])


def of_check(check: Json) -> Finding:
    """Return the `Finding` for a result's worst accuracy check, such as the error in equilibrium."""
    return Finding(_CHECKS[check["name"]], check["value"], "error", "", check["combination"])


def governing_values(source: Source) -> OutputTable:
    """Return the table of the `findings`, with a note on where they come from and what the checks mean."""
    checks = [meaning for key, meaning in _CHECKS_MEAN.items() if source.view.checks[key] is not None]
    return findings_table(findings(source), source.job.units).noted(" ".join([basis(source), *checks]))


def summary_for_design(source: Source, summary: Json) -> Json:
    """Return the `summary`, with forces from the envelope `strength` and movements from `service`.

    A value stays as it is if the job lacks that envelope. Movements become None if the stiffnesses are only
    ratios.
    """
    for purpose, keys in (("strength", _FORCES), ("service", _MOVEMENTS)):
        if (envelope := source.envelope_for(purpose)).name:
            summary = summary | {key: envelope.governing(key) for key in keys}
    return summary | dict.fromkeys(_MOVEMENTS if source.relative_stiffness else ())


def findings(source: Source) -> Iterator[Finding]:
    """Yield the governing values: forces from the envelope `strength`, and movements from `service`."""
    forces, movements = source.envelope_for("strength"), source.envelope_for("service")
    summary = summary_for_design(source, source.overview["summary"])
    yield from of_summary(summary, source.job.units, source.view.noise())
    if source.is_3d:
        yield from _of_a_building(source, forces, movements)
    elif not source.relative_stiffness:
        yield from _greatest(source, movements, "deflection", "Greatest movement across a member")
    yield from _greatest(source, forces, "foundation_pressure", "Greatest foundation pressure")
    yield from _of_the_frame(source, forces)


def governing_in(source: Source, envelope: EnvelopeView, only_movements: bool) -> OutputTable:
    """Return the table of the governing values in one envelope of a 3D job."""
    summary = {key: envelope.governing(key) for key in (*([] if only_movements else _FORCES), *_MOVEMENTS)}
    found = list(of_summary(summary, source.job.units, source.view.noise()))
    found += [] if only_movements else _in_walls(source, envelope)
    return findings_table(found, source.job.units)


def _in_walls(source: Source, envelope: EnvelopeView) -> Iterator[Finding]:
    ids, walls = source.space.frame.panels.ids, source.space.walls
    for name in ("moment", "shear") if len(walls) else ():
        values, loadings = wall_bounds(envelope, name)
        peak = np.unravel_index(np.abs(values).argmax(), values.shape)
        if abs(values[peak]) > source.view.noise()[KINDS[name]]:
            where, under = named(ids[walls[peak[1]]]), source.job.loadings[loadings[peak]]
            yield Finding(f"Greatest {name} in a wall", float(values[peak]), KINDS[name], where, under)


def _of_a_building(source: Source, forces: EnvelopeView, movements: EnvelopeView) -> Iterator[Finding]:
    """Yield the greatest forces in walls, and the greatest movement of a node along each axis."""
    yield from _in_walls(source, forces)
    view, frame, found = source.view, source.space.frame, dict[str, Finding]()
    # A combination with a spectrum has only bounds and no displaced shape, so it is left out here.
    has_spectrum = movements.among.max() >= len(source.job.responses)
    what = "Greatest static movement" if has_spectrum else "Greatest movement"
    for response in np.intersect1d(movements.among, view.solved).tolist():
        moves, noise = source.space.movements(response), view.noise(response)["movement"]
        for axis, node in zip("xyz", np.abs(moves).argmax(axis=0).tolist(), strict=True):
            value = float(moves[node, "xyz".index(axis)])
            if abs(value) > (abs(found[axis].value) if axis in found else noise):
                where, under = f"node {named(frame.nodes.ids[node], 30)}", source.job.responses[response]
                found[axis] = Finding(f"{what} along {axis}", value, "movement", where, under)
    yield from (found[axis] for axis in sorted(found))


def basis(source: Source) -> str:
    """Return sentences on which envelopes the governing values come from, and what those leave out."""
    job, said = source.job, []
    if "strength" in job.envelopes:
        said.append("Forces are from the envelope strength.")
        outside = np.setdiff1d(source.view.envelope.among, np.concatenate(list(job.envelopes.values())))
        others = [f"envelope {name}" for name in job.envelopes if name not in ("strength", *IN_SERVICE)]
        if left_out := [job.loadings[loading] for loading in outside.tolist()] + others:
            said.append(f"They leave out {listed(left_out)}.")
    if source.relative_stiffness:
        said.append("The stiffnesses are only relative, so no movements are given.")
    elif "service" in job.envelopes:
        said.append("Movements are from the envelope service.")
    elif said:
        said.append("Movements are over all combinations, since there is no envelope service.")
    return " ".join(said)


def _greatest(source: Source, envelope: EnvelopeView, quantity: str, words: str) -> Iterator[Finding]:
    """Yield the largest magnitude of a quantity along any member, unless it is only rounding error.

    The value keeps its sign, and `words` is its label.
    """
    peaks, kind = envelope.peaks.get(quantity), KINDS[quantity]
    if peaks and np.abs(peaks.value).max() > source.view.noise()[kind]:
        peak = np.unravel_index(np.abs(peaks.value).argmax(), peaks.value.shape)
        where, under = source.place(int(peak[1]), peaks.at[peak]), source.job.loadings[peaks.response[peak]]
        yield Finding(words, float(peaks.value[peak]), kind, where, under)


def _of_the_frame(source: Source, envelope: EnvelopeView) -> Iterator[Finding]:
    """Yield the findings on the frame as a whole.

    They are the greatest second-order amplification of drift, the lowest critical load factor, the longest
    period, each spectrum's base shear, and the worst value of each accuracy check.
    """
    result, job = source.overview, source.job
    responses = np.intersect1d(envelope.among, source.view.solved).tolist()
    designed = {job.responses[r]: source.response_in(result, r) for r in responses}
    rows = [
        (storey["amplification"], storey["storey"], name)
        for name, response in designed.items()
        for storey in response.get("storeys", ())
        if storey.get("amplification")
    ]
    if rows:
        worst = max(rows)
        yield Finding("Greatest amplification", worst[0], "", f"storey {worst[1]}", worst[2])
    factors = [(f, name) for name, r in designed.items() for f in r.get("buckling", {}).get("factors", ())]
    if factors:
        yield Finding("Lowest critical load factor", min(factors)[0], "", "", min(factors)[1])
    if periods := result.get("modal", {}).get("periods"):
        yield Finding("Longest period", periods[0], "period")
    for name, spectrum in result.get("spectra", {}).items():
        yield Finding("Base shear", spectrum["base_shear"], "force", "", name)
    for key in _CHECKS:
        if (values := source.view.checks[key]) is not None:
            worst_case = job.responses[values.argmax()]
            yield Finding(_CHECKS[key], float(values.max()), "error", "", worst_case)


def _rule(limit: Json) -> str:
    """Return a limit in words, such as "4.5 × drift ≤ height/40"."""
    times = f"{limit['factor']:g} × " if limit.get("factor", 1) != 1 else ""
    if limit["quantity"] == "movement":
        return f"{times}movement along {limit['direction']}"
    rule = "drift ≤ height" if limit["quantity"] == "drift" else "deflection ≤ span"
    return f"{times}{rule}/{limit['limit']:g}"


def limits_table(limits: list[Json], units: Units, relative: bool = False) -> OutputTable:
    """Return the table of the limits on movement, each with its utilisation and its verdict.

    `relative` says that the stiffnesses are only ratios, which makes every verdict uncertain.
    """

    def where(row: Json) -> str:
        ends = " to ".join(named(node, 16) for node in row.get("between", ()))
        place = f"node {named(row['node'], 30)}" if "node" in row else _place(row, units)
        return f"{place} ({ends})" if ends else place

    def under(row: Json) -> str:
        governing = f" ({named(row['combination'], 60)})" if row["combination"] != row["under"] else ""
        return named(row["under"], 20) + governing

    def verdict(row: Json) -> str:
        # A service of an earlier release gives no status.
        status = row.get("status", "exceeded" if row["utilisation"] > 1 + _ROUNDING else "met")
        return "UNCERTAIN" if relative else status if status == "met" else status.upper()

    verdicts = list(map(verdict, limits))
    texts = {"limit": map(_rule, limits), "where": map(where, limits), "under": map(under, limits)}
    kinds = {"value": "movement", "allowed": "movement", "utilisation": "utilisation"}
    columns = [*text_columns(texts), *record_columns(limits, kinds), OutputColumn("", verdicts, "written")]
    why = "The stiffnesses are only relative." if relative else "The warnings say why."
    note = f"An uncertain limit has not been shown to be met. {why}" if "UNCERTAIN" in verdicts else ""
    # Every column is a key, so that the table is never split with a verdict apart from its figures.
    return OutputTable("Limits", columns, note, keys=len(columns))


def limits_of(source: Source) -> OutputTable:
    return limits_table(source.overview.get("limits", []), source.job.units, source.relative_stiffness)
