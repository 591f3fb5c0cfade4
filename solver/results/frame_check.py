"""Compares a frame with the building that it was cut from, and finds where each difference comes from.

The job's `cut_from` holds the building's end moments, and elongations that the job imposes on its members in
place of letting them stretch. Three solutions by the stiffness method lead from the job's moments to the
building's: one with the assumptions of the job's method, one with shear deformation as well, and one with
elastic members instead of those elongations. Any difference left after the last is a true disagreement.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.errors import listing
from solver.model.dofs import EVERY_FX, EVERY_MZ
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import combine
from solver.response.checks import ONLY_ROUNDING, Checker
from solver.response.responses import Responses
from solver.structure.problem import Problem

CAUSES = ("method", "shear", "axial", "unexplained")
AGREES = 1e-5  # a difference below this share of the frame's largest moment in the building is agreement
_NO_MOMENT = 1e-4  # the scale of moments is at least this share of the largest axial force × a typical length


@dataclass(frozen=True, eq=False)
class FrameCheck:
    """The comparison for every case and combination. Moments are counterclockwise, as members × 2 ends."""

    responses: Responses
    checker: Checker
    axial: str  # "rigid" or "elastic": how the job's method treated axial deformation

    @cached_property
    def _steps(self) -> list[Floats]:
        """Four arrays of end moments by case: those of the three stiffness solutions, then the building's."""
        job = self.checker.problem.job
        assert job.cut_from is not None
        written, moments = job.cut_from.as_written, job.cut_from.end_moments
        job = replace(job, loads=replace(job.loads, forces=written.loads.forces))
        members = replace(job.frame.members, shear_area=written.frame.members.shear_area)
        with_shear = replace(job, frame=replace(job.frame, members=members))
        models = (job, self.axial), (with_shear, self.axial), (written, "elastic")
        solutions = [Checker(Problem(model)).by_stiffness(axial) for model, axial in models]
        steps = [self.responses.end_forces[: len(job.loads.cases), :, EVERY_MZ]]
        for solution in solutions:  # a step that has no answer explains nothing
            steps.append(steps[-1] if solution is None else solution.end_forces[..., EVERY_MZ])
        return [*steps[1:], np.nan_to_num(moments)]

    @cached_property
    def compared(self) -> Flags:
        """Flags for the cases and combinations whose moments in the building are all in `cut_from`."""
        job = self.checker.problem.job
        assert job.cut_from is not None
        return np.abs(job.case_factors) @ np.isnan(job.cut_from.end_moments).sum(axis=(1, 2)) == 0

    def moments(self, response: int) -> Floats:
        """Return five sets of end moments for one case or combination, as 5 × members × 2.

        They are the job's own, those of the three stiffness solutions, and the building's. The four steps
        from each set to the next are the differences that `CAUSES` names.
        """
        factors = self.checker.problem.job.case_factors[response, None]
        own = self.responses.of(response, self.responses.end_forces)[:, EVERY_MZ]
        return np.array([own, *(combine(factors, step)[0] for step in self._steps)])

    def differences(self, response: int) -> dict[str, float]:
        """Return the largest difference in end moment, in `total` and from each of `CAUSES`.

        Each is a share of the largest end moment that the frame has in the building.
        """
        moments, length = self.moments(response), self.checker.problem.frame.typical_length
        axial = np.abs(self.responses.of(response, self.responses.end_forces)[:, EVERY_FX]).max()
        least = max(_NO_MOMENT * axial, ONLY_ROUNDING * self.checker.load_scale[response]) * length
        scale = max(np.abs(moments[-1]).max(), least)
        sizes = np.abs([moments[-1] - moments[0], *np.diff(moments, axis=0)]).max(axis=(1, 2))
        return dict(zip(("total", *CAUSES), (sizes / (scale or 1.0)).tolist(), strict=True))

    def write(self, responses: Ints) -> dict[str, Any]:
        """Return the frame's name, and the `differences` of each case or combination in `responses`.

        Those that are not flagged in `compared` are left out.
        """
        job, compared = self.checker.problem.job, responses[self.compared[responses]].tolist()
        assert job.cut_from is not None
        differences = {job.responses[response]: self.differences(response) for response in compared}
        return {"frame": job.cut_from.name, "differences": differences}

    def warnings(self) -> Iterator[dict[str, str]]:
        names = self.checker.problem.job.responses
        left = np.array(
            [known and self.differences(k)["unexplained"] for k, known in enumerate(self.compared)]
        )
        if left.max() > AGREES:
            yield {
                "code": "frame_differs",
                "detail": f"This job does not give the building's moments. In {names[left.argmax()]} they "
                f"differ by {left.max():.3%} of the largest, beyond what the method's assumptions explain. "
                "If the job was edited, make the change in the building and cut the frame out again.",
            }
        if not self.compared.all():
            yield {
                "code": "frame_differs",
                "detail": "The job has members or cases that `cut_from` lacks, so the building is not "
                f"compared with {listing('loading', names, np.flatnonzero(~self.compared))}.",
            }
