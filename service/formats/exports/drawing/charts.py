"""The graphs that show how an iteration converged, and how shear and drift vary with height.

`source` holds the job and its result. A `response` is the index of a load case or combination. `rows` has a
dict of results for each storey, such as its shear and drift ratio.
"""

from collections.abc import Sequence
from itertools import chain, compress, islice, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from service.formats.exports.drawing.canvas import (
    BLUE,
    FAINT,
    GREY,
    PALETTE,
    Canvas,
    CanvasText,
    Pen,
    rectangle,
)
from service.formats.exports.drawing.labels import around, place
from service.formats.exports.drawing.subject import Picture, Swatch
from service.formats.exports.figures import brief, largest
from service.formats.exports.names import listed, named
from service.formats.exports.source import Json, Source, not_available
from solver.model.space import AXES
from solver.numerics.arrays import Floats

_RULE = Pen("#e3e8ed", 1, rank=0, labels="over")
_BORDER = Pen(GREY, 0.8, labels="never")
_MAX_LINES, _MAX_POINTS = 60, 300
_MAX_LOADINGS = 4  # in one graph of a building's storeys
_FINEST = 1e-17  # a residual of zero is plotted at this value, since the axis is logarithmic


def _ticks(low: float, high: float, count: int, least_step: float = 0.0) -> Floats:
    """Return about `count` ticks that cover the range, in steps of 1, 2 or 5 times a power of ten."""
    rough = max((high - low) / count, least_step) or max(abs(high), 1.0)
    power = 10 ** np.floor(np.log10(rough))
    step = power * next(size for size in (1, 2, 5, 10) if size * power >= rough * 0.999)
    first = np.floor(low / step + 1e-9)
    return step * np.arange(first, max(np.ceil(high / step - 1e-9), first + 1) + 1)


class _Axes(NamedTuple):
    """The axes of a graph that is `size` pixels wide and high."""

    x: Floats  # the values at the ticks
    y: Floats
    size: tuple[float, float]

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the pixels of points that are given in the graph's own units."""
        across = np.interp(np.asarray(x), self.x[[0, -1]], [0, self.size[0]])
        up = np.interp(np.asarray(y), self.y[[0, -1]], [0, self.size[1]])
        return np.stack(np.broadcast_arrays(across, up), axis=-1)

    def canvas(self, across: str, up: str, y_labels: Sequence[str] | None = None) -> Canvas:
        """Return an empty graph with grid lines and ticks. `across` and `up` are the titles of the axes."""
        canvas, (width, height) = Canvas(), self.size
        for tick in self.x.tolist():
            canvas.draw(_RULE, line := self.at(tick, self.y[[0, -1]]))
            canvas.write(CanvasText(brief(tick, 7), line[0, 0], -11, GREY, 10))
        for tick, label in zip(self.y.tolist(), y_labels or [brief(tick, 7) for tick in self.y], strict=True):
            canvas.draw(_RULE, line := self.at(self.x[[0, -1]], tick))
            canvas.write(CanvasText(label, -4 - CanvasText(label, size=10).half[0], line[0, 1] + 2, GREY, 10))
        canvas.draw(_BORDER, rectangle(np.zeros(2), np.array(self.size)))
        canvas.write(CanvasText(across, width / 2, -28))
        canvas.write(CanvasText(up, -24, height + 17, flush=True))
        return canvas


def convergence(source: Source, response: int | None) -> Picture:
    """Return a graph of the residual against the iteration, with a line for each method and load case.

    Moment distribution has a line for each of its stages: one with the sways held, and one for each sway.
    """
    job, series = source.job, dict[tuple[str, str, str], list[tuple[int, float]]]()
    cases = job.responses if response is None else [job.responses[response]]
    if response is not None and not job.options.second_order:  # a combination is then a sum of its cases
        cases += compress(job.loads.cases, job.case_factors[response])
    for entry in source.log:
        if "residual" in entry and (response is None or entry["case"] in cases):
            key = entry.get("method", ""), entry["case"], entry["stage"]
            series.setdefault(key, []).append((entry["iteration"], max(entry["residual"], _FINEST)))
    if not series:
        method = job.options.method
        raise not_available(f"The {method} method needed no iterations here, so nothing converges.")
    own = sorted(series, key=lambda key: key[2].startswith("sway"))[:_MAX_LINES]
    lines = {key: np.array(series[key]) for key in own}
    every, tolerance = np.vstack(list(lines.values())), np.log10(job.options.tolerance)
    powers = np.append(np.log10(every[:, 1]), tolerance)
    axes = _Axes(_ticks(0, every[:, 0].max(), 10, 1), _ticks(powers.min(), powers.max(), 9, 1), (660, 280))
    y_labels = [f"1e{power:.0f}" if power else "1" for power in axes.y]
    canvas = axes.canvas("iteration", "residual, relative", y_labels)
    legend = {"tolerance": Pen(GREY, 1, dashed=True)}
    canvas.draw(legend["tolerance"], axes.at(axes.x[[0, -1]], tolerance))
    for index, ((method, case, stage), points) in enumerate(lines.items()):
        name = ", ".join(filter(None, [method, named(case, 24), stage.partition(", ")[2]]))
        grey = stage.startswith("sway") or index >= len(PALETTE) - 1
        name = ("sway stages" if stage.startswith("sway") else "others") if grey else name
        pen = legend.setdefault(name, Pen(FAINT, 1) if grey else Pen(PALETTE[index], 1.8, rank=2))
        kept = np.unique(np.linspace(0, len(points) - 1, _MAX_POINTS).astype(int))
        line = axes.at(points[kept, 0], np.log10(points[kept, 1]))
        dots = [rectangle(point - 1, point + 1) for point in line] if len(line) <= 40 and not grey else []
        canvas.draw(pen, np.vstack([line, line[-1]]), *dots)
    notes = ["The residual is the latest change or unbalance, as a share of the largest moment."]
    if len(series) > len(lines):
        notes.append(f"{len(lines)} of {len(series):,} stages are drawn.")
    return Picture("Convergence", notes, [canvas], [Swatch(pen, name) for name, pen in legend.items()])


def storeys(source: Source, response: int) -> Picture:
    """Return graphs of storey shear, drift ratio and any second-order amplification against height."""
    result = source.view.render(cases=[source.job.responses[response]], members=[], nodes=[])
    if not (rows := source.response_in(result, response).get("storeys")):
        raise not_available("This frame has no storeys.")
    measures = _measures(source, rows, source.view.noise(response))
    if any(row.get("amplification") is not None for row in rows):
        measures["amplification"] = np.array([row["amplification"] or 1.0 for row in rows])
    width = min(720 / len(measures) - 64, 300)
    panels = [_against_height(source, rows, heading, {BLUE: own}, width) for heading, own in measures.items()]
    return Picture(f"Storeys, {source.response_title(response)}", [], panels)


def lateral_loadings(source: Source, axis: str) -> dict[str, list[Json]]:
    """Return, by name, the storey results of each case and spectrum that acts along a horizontal axis.

    A case or spectrum is included if its largest storey shear along `axis` is over half of its largest in any
    direction. The dict lists the case with the largest drift, then the spectrum with the largest, then the
    second of each, and so on.
    """
    least, ranked = 1000 * source.view.noise()["force"], []
    for part in ("cases", "spectra"):
        pushing = []
        for name, one in source.overview.get(part, {}).items():
            rows = one.get("storeys", [])
            along = largest(row[axis]["shear"] for row in rows)
            if along > max(least, largest(row["shear"] for row in rows) / 2):
                pushing.append((name, rows))
        ranked.append(sorted(pushing, key=lambda one: -largest(row[axis]["drift_ratio"] for row in one[1])))
    return dict(filter(None, chain(*zip_longest(*ranked))))


def building_storeys(source: Source, case: str | None) -> Picture:
    """Return graphs of a 3D job's storey shear and drift ratio along each axis in plan.

    They show `case` or, without it, the lateral cases and spectra that cause the largest drifts.
    """
    job, noise = source.job, source.view.noise()
    by_axis = {AXES[k]: lateral_loadings(source, AXES[k]) for k in source.space.frame.plan_axes}
    title = "the lateral cases and spectra"
    if case is not None or not any(by_axis.values()):
        case = job.responses[source.default_response] if case is None else case
        own = source.overview.get("spectra", {}).get(case)
        rows = (own or source.response_in(source.overview, source.response(case)))["storeys"]
        by_axis = {axis: {case: rows} for axis in by_axis}
        title = source.response_title(job.loadings.index(case))
    colours, panels = dict[str, str](), []
    for axis, tables in by_axis.items():
        graphs: dict[str, dict[str, Floats]] = {}
        for name, rows in islice(tables.items(), _MAX_LOADINGS):
            colour = colours.setdefault(name, PALETTE[len(colours) % len(PALETTE)])
            for heading, values in _measures(source, [row[axis] for row in rows], noise, axis).items():
                graphs.setdefault(heading, {})[colour] = values
        panels += [_against_height(source, rows, heading, lines, 132) for heading, lines in graphs.items()]
    notes = ["A drift is the largest in its storey, without any factor of a code."]
    if left_out := sorted({name for tables in by_axis.values() for name in tables} - set(colours)):
        notes.append(f"Not drawn: {listed(left_out, 6)}.")
    legend = [Swatch(Pen(colour, 2), named(name, 30)) for name, colour in colours.items()]
    return Picture(f"Storeys, {title}", notes, panels, legend)


def _measures(source: Source, rows: list[Json], noise: dict[str, float], axis: str = "") -> dict[str, Floats]:
    """Return {title of a graph: values} for storey shear and any drift ratio, with rounding noise as 0."""
    along, found = f" {axis}".rstrip(), {}
    for key, heading, factor, least in (
        ("shear", f"storey shear{along}{source.unit_note('force')}", 1, noise["force"]),
        ("drift_ratio", f"drift ratio{along} (%)", 100, noise.get("ratio", 0.0)),
    ):
        if any(row.get(key) is not None for row in rows):
            values = np.array([row[key] or 0.0 for row in rows])
            found[heading] = factor * values * (np.abs(values) > least)
    return found


def _against_height(
    source: Source, rows: list[Json], heading: str, lines: dict[str, Floats], width: float
) -> Canvas:
    """Return a graph against height. `lines` gives, for each colour, one value for each storey."""
    top, base = np.array([row["level"] for row in rows]), float(heading == "amplification")
    levels = np.column_stack([top - [row["height"] for row in rows], top]).ravel()
    every = np.concatenate([[base], *lines.values()])
    low, high = float(every.min()), float(every.max())
    size = width, min(110 + 30 * len(rows), 260 if source.is_3d else 380)
    high += 1e-3 * base * (high - low < 1e-3)
    axes = _Axes(_ticks(low, high, 3), _ticks(levels[0], levels[-1], 6), size)
    canvas = axes.canvas(heading, f"level{source.unit_note('length')}")
    for colour, own in lines.items():
        values, alone = own.repeat(2), len(lines) == 1
        pen = Pen(colour, 1.3, colour, 0.14) if alone else Pen(colour, 1.5)
        canvas.draw(pen, axes.at([base, *values, base], [levels[0], *levels, levels[-1]]))
        worst = int(np.abs(values - base).argmax())
        for row in range(0, len(values), 2) if alone and len(rows) <= 12 else [worst]:
            point, text = axes.at(values[row], levels[row : row + 2].mean()), brief(values[row])
            inward = [-1 if point[0] > size[0] - 50 else 1, 0]
            words = CanvasText(text, colour=colour, bold=row == worst)
            canvas.labels.append(around(words, point, inward, row == worst))
    place(canvas)
    return canvas
