"""A view of a job that the user is still editing: its model and, if it is a mechanism, how it moves."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from solver.document import load_job
from solver.errors import AnalysisError, InvalidJob
from solver.methods.log import Log
from solver.model.job import Job
from solver.model.space import SpaceFrame
from solver.numerics.arrays import Floats
from solver.numerics.threads import one_blas_thread
from solver.results.view.model import ModelView
from solver.space.applicability import refuse_unless_spatial
from solver.space.building import Building
from solver.structure.problem import Problem
from solver.structure.stability import find_mechanism

_STILL = 1e-6  # nodes count as still below this fraction of the largest movement, rotations included


def _load(document: Any) -> Job:
    try:
        return load_job(document)
    except InvalidJob:
        with suppress(InvalidJob, TypeError, AttributeError):  # the portal method needs no stiffness
            analysis = {**document.get("analysis", {}), "method": "portal", "compare": []}
            return load_job({**document, "analysis": analysis})
        raise


class DraftView(ModelView):
    """The model of a job's input, which may still lack E and I. Any other input error raises `InvalidJob`."""

    _problem: Problem

    def __init__(self, document: Any) -> None:
        job = _load(document)
        if job.seismic:  # its forces are unknown until the frame is solved, so none are drawn
            job = job.with_earthquake([(0.0, 1.0)] * len(job.seismic.directions))
        super().__init__(job)

    @cached_property
    def instability(self) -> str | None:
        """The reason why the analysis would refuse the frame as unstable; None if it is stable."""
        try:
            with one_blas_thread():
                if isinstance((job := self._problem.job).frame, SpaceFrame):
                    refuse_unless_spatial(job, job.options.method)
                    Building(job, Log(job))
                else:
                    self._problem.check_stable()
        except AnalysisError as error:
            return error.detail if error.code == "unstable" else None
        return None

    @cached_property
    def movement(self) -> Floats | None:
        """A mechanism's movement, as nodes × (ux, uy) in global axes and at an arbitrary scale.

        It is None if the frame is stable, or if a joint only spins. It is also None for a 3D job, whose
        `instability` names the nodes that move.
        """
        if self.instability is None or isinstance(self.job.frame, SpaceFrame):
            return None
        problem = self._problem
        # A beam on rollers counts as held lengthwise, until a load pushes it.
        for restrained in (problem.restrained, problem.frame.nodes.restrained.ravel()):
            if (found := find_mechanism(problem.kinematics, restrained)) is not None:
                movement = problem.kinematics.to_global(found.reshape(1, -1))[0, :, :2]
                return movement if abs(movement).max() > _STILL * abs(found).max() else None
        return None
