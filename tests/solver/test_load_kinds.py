"""A kind of load that a part of the solver has not been taught is refused there, never taken as zero."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from solver import AnalysisError
from solver.analyses import patterns
from solver.analysis import run
from solver.document import load_job
from solver.document.schemas.loads import LOAD
from solver.methods import METHODS
from solver.model.loads import LineLoads, Loads, LoadTable, OnMembers
from solver.structure import problem
from tests.support.frames import beam, on_node, portal


class TrialLoads(OnMembers):
    kind = "trial"
    imposed = True


@dataclass(frozen=True, eq=False)
class WithTrial(Loads):
    trials: TrialLoads = field(default=TrialLoads())


def job_with_a_trial_load(method="stiffness", **model):
    job = load_job({"model": portal([on_node("B", fx=1)]) | model, "analysis": {"method": method}})
    return replace(job, loads=WithTrial(**vars(job.loads), trials=TrialLoads(np.array([0]), np.array([1]))))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refuses_an_unknown_kind(method):
    with pytest.raises(AnalysisError, match=r"not_applicable.*trial"):
        run(job_with_a_trial_load(method))


@pytest.fixture
def known_to_the_exact_methods(monkeypatch):
    monkeypatch.setattr(problem, "_KNOWN_LOADS", (*problem._KNOWN_LOADS, TrialLoads))


@pytest.mark.usefixtures("known_to_the_exact_methods")
@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if not method.exact])
def test_approximate_methods_refuse_any_imposed_kind(method):
    with pytest.raises(AnalysisError, match=r"not_applicable.*trial"):
        run(job_with_a_trial_load(method))


@pytest.mark.usefixtures("known_to_the_exact_methods")
def test_patterning_splits_any_kind(monkeypatch):
    monkeypatch.setattr(patterns, "Loads", WithTrial)
    job = job_with_a_trial_load(cases={"default": {"patterned": True}})
    _, loads = patterns.split_loads(problem.Problem(job))
    assert loads.cases == ["default on member BC", "default on node B"]
    assert (loads.trials.case.tolist(), loads.forces.case.tolist()) == ([0], [1])


def test_every_kind_in_the_document_has_one_table():
    tables = [table.kind for table in vars(Loads([])).values() if isinstance(table, LoadTable)]
    assert len(set(tables)) == len(tables) and set(LOAD.schemas) <= set(tables)


@pytest.fixture
def taught_as_a_uniform_load(monkeypatch, known_to_the_exact_methods):
    """Follow the recipe in docs/architecture.md: a trial load becomes 12 per length, down on its member."""
    known = problem.Problem.loads.func

    def loads(self):
        given = known(self)
        if not len(trials := getattr(given, "trials", ())):
            return given
        span = np.outer(self.frame.length[trials.member], [0, 1])
        lines = LineLoads(trials.case, trials.member, span, 0 * span, np.full(span.shape, -12.0))
        return replace(given, lines=given.lines.joined(lines), trials=TrialLoads())

    monkeypatch.setattr(problem.Problem, "loads", property(loads))


def two_spans_with_trial_loads(method, **model):
    job = load_job({"model": beam([5, 5], [on_node("B", fy=0)]) | model, "analysis": {"method": method}})
    return replace(job, loads=WithTrial(**vars(job.loads), trials=TrialLoads(np.array([0, 0]), np.arange(2))))


@pytest.mark.usefixtures("taught_as_a_uniform_load")
@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.exact])
def test_a_kind_added_by_the_recipe_reaches_every_exact_method_and_the_patterns(method):
    moments = run(two_spans_with_trial_loads(method)).summary()["moment"]
    assert moments["min"]["value"] == pytest.approx(-12 * 5**2 / 8)
    assert moments["max"]["value"] == pytest.approx(9 / 128 * 12 * 5**2)
    patterned = run(two_spans_with_trial_loads(method, cases={"default": {"patterned": True}})).summary()
    assert patterned["moment"]["max"]["value"] == pytest.approx(49 / 512 * 12 * 5**2)  # one span loaded
