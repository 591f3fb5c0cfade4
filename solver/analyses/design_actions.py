"""The load patterns, spectra and moving loads of a plane job, solved again for its design forces.

These are the *ranging actions*, which give an upper and a lower bound and not one value. A job's saved result
keeps their envelopes, but not the arrangement of load that governs at every section. They are solved again
from the responses and the modes, which results of every stored format do keep.

A *loading* is a load case, combination, spectrum or moving load, as listed in `Job.loadings`.
"""

from collections.abc import Iterator
from functools import cached_property

from solver.analyses.design_forces import Factored, SectionActions, force_names, needed_stations, spectra_at
from solver.analyses.envelopes import EnvelopeSearch
from solver.analyses.modal import Vibration
from solver.analyses.moving_loads import Crossing
from solver.analyses.patterns import PatternLoading
from solver.analyses.ranging import only_for
from solver.analyses.superposition import PlaneRangingActions
from solver.methods.log import Log
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.envelope import Envelope, with_patterns
from solver.response.responses import Responses


class PlaneDesignActions(PlaneRangingActions):
    """The ranging actions of a plane job, solved again at the sections that the `envelopes` need."""

    def __init__(self, responses: Responses, vibration: Vibration | None, envelopes: list[Envelope]) -> None:
        self._envelopes, self._together = envelopes, list[Factored]()
        super().__init__(responses, vibration, Log(responses.problem.job))
        sections, stations = self._needed
        spectra = spectra_at(self._job.frame, self._bounds, stations)
        self.at_sections, self._bounds = SectionActions(sections, spectra, self._together, self._groups), []

    @cached_property
    def _needed(self) -> tuple[Floats, Ints]:
        return needed_stations(self._responses, self._stations, self._envelopes)

    def _add_train(self, crossing: Crossing, factors: Floats) -> None:
        """Record, for each extreme of a force under a moving load, the other forces that act with it."""
        names, stations = force_names(self._job.frame), self._needed[1]
        if self._job.linear:
            self._together.append((crossing.together(names, stations), factors))
            return
        for users, found in self._train_states(crossing, factors):
            self._together.append(
                (crossing.together(names, stations, found.correction), only_for(users, factors))
            )

    def _groups(self, among: Ints) -> Iterator[tuple[Ints, PatternLoading | None]]:
        """Split the loading indices `among` into groups, and yield each with its load patterns or None.

        On a nonlinear frame, each patterned loading is a group of its own.
        """
        job = self._job
        patterned = with_patterns(job, among)
        if not patterned.all():
            yield among[~patterned], None
        if patterned.any():
            for group in [among[patterned]] if job.linear else among[patterned, None]:
                yield group, self._patterns(group[0])

    def _search(self) -> EnvelopeSearch:
        """Return an envelope search without the ranging actions, since the envelopes are known already."""
        return EnvelopeSearch(self._responses)

    def _check_links(self, crossed: Flags) -> None:
        """Skip the warnings on slack members and lifted supports, which the stored result has already."""
