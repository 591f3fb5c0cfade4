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
from solver.model.loads import Loads, LoadTable, OnMembers
from solver.structure import problem
from tests.support.frames import on_node, portal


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
