"""Read-only access to a job's model, which needs no solution, and functions that make data read-only."""

from copy import copy, deepcopy
from dataclasses import is_dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from solver.document.combinations.rule_sets import RuleSet, read_rule_set
from solver.document.faults import Faults
from solver.document.schemas.design import CombinationRulesSchema
from solver.model.job import Job
from solver.model.loads import Loads
from solver.numerics.arrays import Floats
from solver.response.rows import Layout
from solver.structure.problem import Problem

_Data = TypeVar("_Data")


def read_only(data: _Data) -> _Data:
    """Return the data in new containers, with arrays that share its memory but cannot be written to."""
    made: Any = data
    if isinstance(data, np.ndarray):
        made = data.view()
        made.flags.writeable = False
    elif isinstance(data, dict):
        made = {key: read_only(part) for key, part in data.items()}
    elif isinstance(data, list | tuple):
        only_names = not data or isinstance(data[0], str)  # a tower has 40,000 of them
        made = type(data)(data if only_names else map(read_only, data))
    elif is_dataclass(data):
        made = copy(data)
        vars(made).update(read_only(vars(data)))
    return made


def read_only_columns(columns: Any) -> Any:
    """Return a nested dict of a table's columns, with its arrays made read-only.

    Lists are passed on as they are, because they were made for this table and the result does not hold them.
    """
    if isinstance(columns, dict):
        return {key: read_only_columns(part) for key, part in columns.items()}
    return read_only(columns) if isinstance(columns, np.ndarray) else columns


class ModelView:
    """The data that a drawing of the model needs. Nothing is solved, so the frame may be a mechanism."""

    def __init__(self, job: Job) -> None:
        self._problem: Layout = Problem(job)

    @cached_property
    def job(self) -> Job:
        """The frame, the loads as they were given, the combinations and the options."""
        return read_only(self._problem.job)

    @cached_property
    def applied_loads(self) -> Loads:
        """The job's loads as the solver applies them.

        Equivalent lateral loads, notional loads and the loads along truss members have become node loads.
        """
        assert isinstance(self._problem, Problem)
        return read_only(self._problem.loads)

    @cached_property
    def storey_levels(self) -> Floats | None:
        """The y of the base and then of each floor; None for a frame without storeys."""
        storeys = self._problem.storeys
        if storeys is None:
            return None
        return read_only(np.append(storeys.level[0] - storeys.height[0], storeys.level))


def rules_in_force(given: RuleSet) -> RuleSet:
    """Return a job's `combination_rules`, completed with the rules and ψ factors of the code it names."""
    return deepcopy(read_rule_set(CombinationRulesSchema().load(given), Faults()))
