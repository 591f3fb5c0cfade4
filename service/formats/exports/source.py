"""A finished job, and what every export needs to know about it.

A response is the solution for one load case, or for one combination of cases. A spectrum, a moving load and a
combination that includes either have no response, but only bounds (a maximum and a minimum of each quantity).
A loading is any of these, and is identified by its position in `job.loadings`, where the responses come
first. The job's own envelope is the unnamed one that every result has. It covers all the combinations or, if
there are none, all other loadings. A kind of figure is a type of quantity, such as "force" or "movement" (a
displacement), which decides a number's unit.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from service.formats.exports.figures import SMALL, brief, small_scale, units_by_kind, with_unit
from service.formats.exports.names import listed, named, plain
from service.formats.exports.options import QUANTITIES
from service.formats.refusals import Refusal
from solver import Result
from solver.model.job import Job
from solver.numerics.arrays import Flags, Floats
from solver.results.view import METHOD_TITLES, EnvelopeView, ResultView, SpaceView

Json = dict[str, Any]
Names = str | Sequence[str] | None
Loading = int | EnvelopeView
"""The position of a response (a case or a combination), or the envelope of several loadings."""

LOAD_ACCOUNT = "load_account"  # the code of the warnings that account for an imported case's loads
# The envelopes that combination rules add for serviceability. They are read for movements, not for forces.
IN_SERVICE = ("service", "frequent", "quasi_permanent")


def not_available(detail: str) -> Refusal:
    """Return the error to raise when an export asks for something that this job's result does not have."""
    return Refusal("not_available", detail)


def loading_title(job: Job, loading: int) -> str:
    """Return a loading's kind and name, such as "case dead" or "spectrum design"."""
    counts = len(job.loads.cases), len(job.combinations) + len(job.bounded), len(job.options.spectra)
    kind = int(np.searchsorted(np.cumsum(counts), loading, side="right"))
    return f"{('case', 'combination', 'spectrum', 'moving load')[kind]} {named(job.loadings[loading])}"


def position(noun: str, names: Sequence[str], name: str) -> int:
    """Return the index of `name` in `names`. An unknown name is refused, with a list of the known ones."""
    if name not in names:
        detail = f"There is no {noun} called {name[:200]!r}. There are: {listed(names)}."
        raise Refusal("unknown_name", plain(detail))
    return names.index(name)


@dataclass(frozen=True, eq=False)
class Source:
    """The data that every export is made from: the job's input document, its result and its iteration log."""

    document: Json
    result: Result
    log: list[Json]

    @cached_property
    def view(self) -> ResultView:
        return ResultView(self.result)

    @property
    def job(self) -> Job:
        return self.view.job

    @property
    def is_3d(self) -> bool:
        return self.view.space is not None

    @property
    def space(self) -> SpaceView:
        """The part of the result that only a 3D job has."""
        assert self.view.space is not None
        return self.view.space

    @property
    def model(self) -> Json:
        """The input document's `model`, or its `model_3d` in a 3D job."""
        return self.document["model_3d" if self.is_3d else "model"]

    @property
    def title(self) -> str:
        untitled = "Analysis in three dimensions" if self.is_3d else "Plane frame analysis"
        return named(self.job.name or self.job.project.get("title") or untitled, 200)

    @cached_property
    def usual_kind(self) -> str:
        """The default kind of diagram: moment, axial force for a truss, or deflection without members."""
        members = self.job.frame.members
        if members.truss.all():
            return "axial" if len(members) else "deflection"
        if not members.hinges.all():
            return "moment"
        bends = np.abs(self.view.envelope.peaks["moment"].value).max() > self.view.noise()["moment"]
        return "moment" if bends else "axial"

    @property
    def method_title(self) -> str:
        options = self.job.options
        return METHOD_TITLES[options.method] + (", second order" if options.second_order else "")

    @cached_property
    def input_hash(self) -> str:
        """The SHA-256 of the document, with sorted keys and no spaces so that its formatting is ignored."""
        text = json.dumps(self.document, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()

    @cached_property
    def units(self) -> dict[str, str]:
        """The unit of each kind of figure."""
        units = units_by_kind(self.job.units)
        return {kind: unit for kind, unit in units.items() if kind != SMALL or not self.relative_stiffness}

    @cached_property
    def relative_stiffness(self) -> bool:
        """Whether the stiffnesses are only ratios, so that movements have no true size.

        The job must be plane, and every E must be 1. In addition, either a member is given by its relative
        stiffness K, or the job names its units and a deflection exceeds a tenth of a typical member's length.
        """
        frame, model, moved = self.job.frame, self.model, self.view.envelope.peaks.get("deflection")
        if self.is_3d or moved is None or (np.nan_to_num(frame.members.E, nan=1.0) != 1).any():
            return False
        by_k = any("K" in owner for owner in (*model.get("sections", {}).values(), *model.get("members", ())))
        return by_k or bool(self.job.units and np.abs(moved.value).max() > 0.1 * frame.typical_length)

    @property
    def small_scale(self) -> float:
        """The factor that takes a movement to millimetres or inches; 1 if the stiffnesses are relative."""
        return 1.0 if self.relative_stiffness else small_scale(self.job.units)

    @cached_property
    def overview(self) -> Json:
        """The result as a JSON document, without the tables of its members and nodes."""
        return self.view.render(members=[], nodes=[])

    def quantity(self, value: float, kind: str) -> str:
        """Return a figure with its unit, such as "12.5 kN". A movement is given in millimetres or inches."""
        if kind == "movement" and self.relative_stiffness:
            return brief(value)
        return with_unit(value, kind, self.job.units)

    def unit_note(self, *kinds: str) -> str:
        """Return the units of these kinds of figure for a heading, such as " (kN, kN·m)", if known."""
        return f" ({', '.join(self.units[kind] for kind in kinds)})" if kinds[0] in self.units else ""

    def place(self, member: int, at: float) -> str:
        """Return a point on a member in words, such as "BC at 2.5 m"."""
        return f"{named(self.job.frame.members.ids[member])} at {self.quantity(at, 'length')}"

    def member(self, name: str | None) -> int | None:
        """Return the position of the member of this name, or None if no name is given."""
        return None if name is None else position("member", self.job.frame.members.ids, name)

    def responses(self, names: Names) -> list[int]:
        """Return the positions of the named cases and combinations, or by default of all solved ones."""
        if not names:
            return self.view.solved.tolist()
        return sorted(set(map(self.response, [names] if isinstance(names, str) else names)))

    def response(self, name: str, solved: bool = True) -> int:
        """Return the position of the case or combination of this name.

        If `solved` is set, a case that has no answer, because it is unstable on its own, raises `Refusal`.
        """
        if self._has_bounds_only(name):
            detail = "has bounds and no single response, so it appears in envelopes only"
            raise not_available(plain(f"{named(name)} {detail}."))
        found = position("case or combination", self.job.responses, name)
        if solved and found not in self.view.solved:
            raise not_available(plain(f"Case {named(name)} has no answer on its own; see the warnings."))
        return found

    def _has_bounds_only(self, name: str) -> bool:
        """Return whether a name has only bounds, and no single response.

        That is so for an envelope, a spectrum, a moving load, and a combination with either of the last two.
        """
        return name in self.job.envelopes or name in self.job.loadings[len(self.job.responses) :]

    def loading(self, kind: str, case: str | None) -> Loading | None:
        """Return the response or the envelope that a diagram of this kind and `case` shows.

        A response is returned as its position. If no case is named, the result is usually None, which leaves
        the choice to the caller. There are two exceptions, which get the job's own envelope: the kind
        `envelope`, and a diagram of forces when that envelope covers only loadings that have no response.
        """
        shows_bounds = kind in ("envelope", "reactions", *QUANTITIES)
        if case is None:
            return self.view.envelope if kind == "envelope" or (shows_bounds and not self.enveloped) else None
        if not (shows_bounds and self._has_bounds_only(case)):
            # A plane frame's case that has no answer of its own still has loads to draw.
            response = self.response(case, solved=self.is_3d or kind != "model")
            return self.view.envelope if kind == "envelope" else response
        if found := self.view.envelopes.get(case) or self.view.bounds_of(self.job.loadings.index(case)):
            return found
        detail = "is drawn only as a part of an envelope. To see it alone, name it in"
        key = "model_3d" if self.is_3d else "model"
        raise not_available(plain(f"Combination {named(case)} {detail} {key}.envelopes."))

    @cached_property
    def enveloped(self) -> list[int]:
        """The positions of the solved responses that the job's own envelope covers. There may be none."""
        return np.intersect1d(self.view.envelope.among, self.view.solved).tolist()

    @property
    def default_response(self) -> int:
        """The position of the first combination that has a response, or else that of the first case."""
        return int((self.enveloped or self.view.solved)[0])

    @property
    def has_envelope(self) -> bool:
        """Whether the job's own envelope is more than a repeat of a single case or combination."""
        return self.view.envelope.only_response is None

    @cached_property
    def envelopes(self) -> list[EnvelopeView]:
        """The named envelopes, followed by the job's own if it covers some loading that they do not.

        If there is a `strength` envelope, a combination that a deflection or drift limit checks also counts
        as covered, since it is taken to exist only for that check.
        """
        job, own = self.job, self.view.envelope
        found = [self.view.envelopes[name] for name in job.envelopes]
        covered = {loading for one in found for loading in one.among.tolist()}
        if "strength" in job.envelopes:
            covered |= {loading for limit in job.limits for loading in limit.among.tolist()}
        return found if covered.issuperset(own.among.tolist()) else [*found, own]

    def envelope_for(self, purpose: str) -> EnvelopeView:
        """Return the envelope named `purpose` (`strength` or `service`), or else the job's own."""
        return self.view.envelopes[purpose] if purpose in self.job.envelopes else self.view.envelope

    def envelope_title(self, envelope: EnvelopeView) -> str:
        if envelope.name in self.job.envelopes:
            return f"envelope {named(envelope.name)}"
        return self.response_title(int(envelope.among[0])) if envelope.name else "envelope"

    def response_title(self, loading: int) -> str:
        return loading_title(self.job, loading)

    def title_of(self, loading: Loading) -> str:
        if isinstance(loading, EnvelopeView):
            return self.envelope_title(loading)
        return self.response_title(loading)

    def noise_in(self, loading: Loading) -> dict[str, float]:
        """Return, for each kind of figure, the size below which it is only rounding noise in this loading."""
        return self.view.noise(None if isinstance(loading, EnvelopeView) else loading)

    def inactive_in(self, loading: Loading) -> tuple[Flags, Flags]:
        """Return flags for the members that are slack, and for the nodes that lift off, under a loading.

        For an envelope, they must be so in every response that it covers. Nothing is flagged if a spectrum or
        a moving load is involved, since it is then not known which members are slack or which supports lift.
        """
        view, job = self.view, self.job
        among = loading.among.tolist() if isinstance(loading, EnvelopeView) else [loading]
        if not job.one_way or max(among) >= len(job.responses):
            return np.zeros(len(job.frame.members), bool), np.zeros(len(job.frame.nodes), bool)
        return np.all([view.slack(r) for r in among], axis=0), np.all([view.lifted(r) for r in among], axis=0)

    def reactions_in(self, loading: Loading) -> Floats:
        """Return the reactions in the job's sign convention, as (max, min) × supports × components.

        For a single response, the maximum and the minimum are the same.
        """
        frame = self.job.frame
        if isinstance(loading, EnvelopeView):
            return loading.peaks["reactions"].value.reshape(2, -1, len(frame.forces))
        return np.stack([self.job.signed(self.view.reactions(loading))[frame.nodes.supported]] * 2)

    @cached_property
    def combination_factors(self) -> Floats:
        """The load factors, with a row for each of the `combinations`.

        There is a column for each load case, and then one for each spectrum and moving load.
        """
        job = self.job
        static = np.pad(job.factors, [(0, 0), (0, len(job.peak_loads))])
        return np.vstack([static, *(np.append(one.factors, one.peak_factors) for one in job.bounded)])

    @property
    def combinations(self) -> list[str]:
        """The names of all combinations: first those with a response, and then those with only bounds."""
        return self.job.combinations + [one.name for one in self.job.bounded]

    def sum_of_cases(self, factors: Floats) -> str:
        """Return a combination written out, such as "1.2 × dead + 1.6 × live"."""
        names = self.job.loads.cases + self.job.peak_loads
        terms = (f"{factors[k]:+g} × {named(names[k])}" for k in np.flatnonzero(factors))
        return " ".join(f"{term[0]} {term[1:]}" for term in terms).removeprefix("+ ") or "nothing"

    def response_in(self, result: Json, response: int) -> Json:
        """Return the part of the `result`, as a JSON document, that belongs to one case or combination."""
        part = "cases" if response < len(self.job.loads.cases) else "combinations"
        return result[part][self.job.responses[response]]
