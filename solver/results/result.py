"""The `Result` class, through which callers read the answers of an analysis."""

from collections.abc import Iterable
from typing import Any

from solver.methods import METHODS
from solver.numerics.arrays import Floats
from solver.results.design_rows import DesignRows
from solver.results.findings import Findings
from solver.results.rendering import render
from solver.results.rendering.selection import Selection, find_responses


class Result:
    """The result that `analyze` returns. Diagrams, extremes and checks are worked out on first use."""

    def __init__(self, outcome: Findings) -> None:
        self._outcome = outcome

    def end_forces(self, name: str = "default") -> Floats:
        """Return the end forces of a case or a combination, in local axes and acting on the members.

        Each member has a row: fx, fy and mz at its start, then at its end. In a 3D job each end has six
        values: fx, fy, fz, mx, my and mz.
        """
        responses, job = self._outcome.responses, self._outcome.problem.job
        (response,) = find_responses(self._outcome, [name])
        return job.signed(responses.of(response, responses.end_forces))

    def envelope(self) -> dict[str, Any]:
        """Return only the `envelope` part of `to_dict()`."""
        return self._part("envelope")

    def summary(self) -> dict[str, Any]:
        """Return only the `summary` part of `to_dict()`: the governing values and the codes of warnings."""
        return self._part("summary")

    def design_forces(self, envelope: str = "strength") -> list[dict[str, Any]]:
        """Return a dict for each extreme force at each design section, with the forces that act with it.

        A design section is a place where a member is checked, such as its end. The extremes are taken over
        the envelope called `envelope`. If the job has none called "strength", that name stands for all of its
        combinations. The key `envelope` of each dict names the envelope that was used. Any other unknown name
        raises `KeyError`.
        """
        return DesignRows(self._outcome, envelope).as_dicts()

    def frame(self, name: str, method: str = "stiffness") -> dict[str, Any]:
        """Return a job document that analyses one of a building's plane `frames` by `method`.

        The job includes the forces from the rest of the building, and the building's moments for comparison.
        For any method but `stiffness` it leaves out shear deformation, as a hand calculation does.
        An unknown `name` raises `KeyError`, and an unknown `method` raises `ValueError`. Calling this on a
        plane job's result raises `AnalysisError`.
        """
        if method not in METHODS:
            raise ValueError(f"There is no method called {method!r}. There are: {', '.join(METHODS)}.")
        return self._outcome.plane_job(str(name), method)

    def _part(self, key: str) -> dict[str, Any]:
        return render(self._outcome, Selection.of(self._outcome), [key])[key]

    def to_dict(
        self,
        *,
        cases: Iterable[str] | None = None,
        members: Iterable[str] | None = None,
        nodes: Iterable[str] | None = None,
        stations: int | None = None,
    ) -> dict[str, Any]:
        """Return the result as JSON data, or only the part for some cases or combinations, members and nodes.

        `stations` adds that many diagram ordinates along each member. An unknown name raises `KeyError`.
        """
        return render(self._outcome, Selection.of(self._outcome, cases, members, nodes, stations))


def outcome_of(result: Result) -> Findings:
    """Return the arrays behind a result. This function is not part of the public interface."""
    return result._outcome
