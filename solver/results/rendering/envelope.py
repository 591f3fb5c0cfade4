"""Writes envelopes, and the unsigned peak results of response spectra, as JSON data.

A layout describes a table: it is a dict shaped like one row, with a whole column in place of each value.
`chosen` holds the members and nodes that the caller asked for, and turns layouts into tables.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from solver.analyses.moving_loads import TrainPositions
from solver.analyses.spectra import SpectrumPeaks
from solver.numerics.arrays import Floats, Ints
from solver.response.envelope import Envelope, envelope_ordinates, stations_along
from solver.response.rows import FACES, POINT_VALUES, WALL_FORCES
from solver.response.stations import REGULAR
from solver.results.findings import Findings
from solver.results.outcome import Outcome
from solver.results.rendering.selection import Json, Selection, records


def by_component(write: Callable[[Ints], Any], keys: tuple[str, ...], rows: Ints) -> Json:
    """Return the layout {key: column} for some `rows` of a 2D array that has a column for each of `keys`.

    `write` is given the positions of one key's values in the flattened array, and returns that key's column.
    """
    return {key: write(len(keys) * rows + position) for position, key in enumerate(keys)}


def at_both_ends(write: Callable[[Ints], Any], chosen: Selection) -> Json:
    """Return the layout of the forces at both ends of each chosen member. See `by_component` for `write`."""
    forces = chosen.job.frame.forces
    return {
        end: by_component(write, forces, 2 * chosen.members + side)
        for side, end in enumerate(("start", "end"))
    }


def by_wall(write: Callable[[Ints], Any], outcome: Findings, chosen: Selection) -> Json:
    """Return {"panels": table of the forces at the foot of each wall}, or {} if there are no walls."""
    if not (names := list(outcome.wall_ids)):
        return {}
    return {"panels": chosen.tabulate(names, by_component(write, WALL_FORCES, np.arange(len(names))))}


@dataclass(frozen=True, eq=False)
class EnvelopeWriter:
    """A writer of one envelope for the chosen members and supports.

    `among` lists the cases, combinations, spectra and moving loads that the envelope covers, as indices into
    `job.loadings`.
    """

    outcome: Findings
    chosen: Selection
    envelope: Envelope
    among: Ints
    train: TrainPositions | None = None  # for the envelope of one moving load

    def write(self, without: str = "") -> Json:
        """Return the envelope as JSON data, leaving out the quantity called `without`."""
        chosen = self.chosen
        curves = [name for name in self.envelope.peaks if name not in (*POINT_VALUES, without)]
        members = {name: self._peaks(name, chosen.members) for name in curves}
        if chosen.stations and curves:
            members["diagram"] = self._diagrams(curves)
        supports = np.searchsorted(chosen.job.frame.nodes.supported, chosen.supports)
        reactions = by_component(partial(self._peaks, "reactions"), chosen.job.frame.forces, supports)
        return {
            "members": chosen.by_member(members) if curves else {},
            **by_wall(partial(self._peaks, "walls"), self.outcome, chosen),
            "reactions": chosen.tabulate(chosen.node_ids(chosen.supports), reactions),
            **{
                name: chosen.by_member(at_both_ends(partial(self._peaks, name), chosen))
                for name in FACES
                if name in self.envelope.peaks
            },
        }

    def _peaks(self, name: str, columns: Ints) -> Json:
        peaks, names, layout = self.envelope.peaks[name], self.chosen.job.loadings, {}
        for side, key in enumerate(("max", "min")):
            peak: Json = {"value": peaks.value[side, columns]}
            if name not in POINT_VALUES:
                peak["at"] = peaks.at[side, columns]
            peak["combination"] = list(map(names.__getitem__, peaks.response[side, columns].tolist()))
            if self.envelope.loaded is not None and self.train is None:
                peak["loaded"] = self._arrangements(self.envelope.loaded[name][side, columns])
            if self.train is not None:
                peak["position"] = self.train.position[name][side, columns]
                forward = self.train.sense[name][side, columns] > 0
                peak["direction"] = np.where(forward, "forward", "backward").tolist()
            layout[key] = peak
        return layout

    def _arrangements(self, bits: np.ndarray) -> Json:
        """Return the layout of the members and nodes that each patterned case loads to cause each extreme.

        `bits` has a row of packed bits for each extreme, with one bit for each member or node of each
        patterned case. The bit is set if that member or node is loaded.
        """
        assert isinstance(self.outcome, Outcome) and self.outcome.switches is not None
        job, switches = self.chosen.job, self.outcome.switches
        members = job.frame.members.ids
        on = np.unpackbits(bits, axis=1, count=len(switches.case)).astype(bool)
        ids = np.array(members + job.frame.nodes.ids, dtype=object)[switches.place]
        kinds = {"members": switches.place < len(members), "nodes": switches.place >= len(members)}
        by_case = {}
        for case in np.unique(switches.case).tolist():
            own = {kind: np.flatnonzero(flags & (switches.case == case)) for kind, flags in kinds.items()}
            by_case[job.loads.cases[case]] = {
                kind: [ids[places[row]].tolist() for row in on[:, places]] for kind, places in own.items()
            }
        return by_case

    def _diagrams(self, curves: list[str]) -> Json:
        chosen, stored, responses = self.chosen, self.envelope.ordinates, self.outcome.responses
        count = REGULAR if chosen.job.patterned.any() else chosen.stations
        if stored is not None:
            count = stored["moment"].shape[2]
        layout: Json = {"at": (at := stations_along(chosen.job.frame.length[chosen.members], count))}
        for name in curves:
            upper, lower = envelope_ordinates(responses, self.envelope, self.among, name, chosen.members, at)
            layout[name] = {"max": upper, "min": lower}
        return layout


def write_spectrum(outcome: Findings, chosen: Selection, name: str) -> Json:
    peaks, envelope = outcome.spectra[name], outcome.peak_envelopes[name]
    nodes, supports, frame = chosen.nodes, chosen.supports, chosen.job.frame
    modes = {
        "period": outcome.periods,
        "acceleration": peaks.accelerations,
        "base_shear": peaks.modal_base_shears,
    }
    return {
        "base_shear": peaks.base_shear,
        "scale_factor": peaks.scale_factor,
        "modes": records(modes),
        "nodes": chosen.tabulate(
            chosen.node_ids(nodes), _columns(frame.displacements, peaks.displacements[nodes])
        ),
        "members": chosen.by_member(_members(chosen, peaks, envelope)) if len(frame.members) else {},
        **by_wall(lambda columns: envelope.peaks["walls"].value[0, columns], outcome, chosen),
        "reactions": chosen.tabulate(
            chosen.node_ids(supports), _columns(frame.forces, peaks.reactions[supports])
        ),
        "storeys": _storeys(outcome, peaks, envelope),
    }


def _columns(keys: tuple[str, ...], rows: Floats) -> Json:
    return dict(zip(keys, rows.T, strict=True))


def _members(chosen: Selection, peaks: SpectrumPeaks, envelope: Envelope) -> Json:
    members = chosen.members
    layout: Json = {
        **at_both_ends(peaks.end_forces.take, chosen),
        "extremes": {
            name: {"max": {"value": along.value[0, members], "at": along.at[0, members]}}
            for name, along in envelope.peaks.items()
            if name not in POINT_VALUES
        },
    }
    for name in FACES:
        if name in envelope.peaks:
            layout[name] = at_both_ends(envelope.peaks[name].value[0].take, chosen)
    if chosen.stations and envelope.ordinates is not None:
        upper = {name: bounds[0, members] for name, bounds in envelope.ordinates.items()}
        layout["diagram"] = {
            "at": stations_along(chosen.job.frame.length[members], upper["moment"].shape[1]),
            **upper,
        }
    return layout


def _storeys(outcome: Findings, peaks: SpectrumPeaks, envelope: Envelope) -> list[Json]:
    """Return the table of peak storey shears and drifts under a spectrum.

    Each drift is combined from the modal drifts, and is not the difference of two combined displacements
    (Chopra, Dynamics of Structures, on response spectrum analysis).
    """
    if outcome.problem.storeys is None:
        return []
    return records(outcome.storey_peaks(peaks.storey_shears, envelope.peaks["drift_ratio"].value[0]))
