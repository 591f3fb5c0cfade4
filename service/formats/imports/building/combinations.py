"""The job's cases, combinations and envelopes, made from the load cases and combinations of the file.

A job's combination is a plain sum of factored cases, so nested combinations are multiplied out. One that
contains an envelope gives several such sums, its "alternatives", and becomes the envelope of those.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from math import prod

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.loads import LoadCase, LoadCombination
from service.formats.imports.building.model import UniqueNames
from service.formats.imports.common import limits, units
from service.formats.imports.common.draft import Json
from service.formats.imports.common.errors import too_large, unusable

Factors = dict[LoadCase, float]
Substitutes = dict[LoadCase | LoadCombination, list[Factors]]
_NAMES_IN_A_WARNING = 100


class _NoSum(Exception):
    """Raised for a combination that is not a sum of static cases. The message says what it is instead."""


class JobCases:
    """The file's load cases and combinations, as the job writes them.

    `names` has the job's name for each case, and `keys` is the part of the job document that holds `cases`,
    `combinations` and `envelopes`.
    """

    def __init__(
        self, model: BuildingModel, cases: list[LoadCase], substitutes: Substitutes, is_whole: bool = False
    ) -> None:
        """Multiply out the model's combinations, and give each of `cases` a unique name in the job.

        `substitutes` maps some of the file's cases and combinations to the alternatives that replace them. A
        combination may have a term that is not a sum of static cases, such as a time history. It is then left
        out or, if the job `is_whole` (a 3D job of the whole building), kept without that term.
        """
        self._model, self._is_whole = model, is_whole
        self._expanded: dict[LoadCase | LoadCombination, list[Factors] | _NoSum] = dict(substitutes)
        self._absent: dict[LoadCombination, LoadCase] = {}  # placeholders for terms that are not sums
        self._users: dict[LoadCase, list[str]] = defaultdict(list)  # the combinations that need each case
        alternatives, warnings = {}, model.warnings
        named = {one.name for one in model.combinations}
        for one in [*(case for case in substitutes if case.name not in named), *model.combinations]:
            try:
                alternatives[one] = self._alternatives(one, 0)
            except _NoSum as reason:
                warnings.add("left_out", f"Left out what is, or combines, {reason}", about=one.name)
        by_name = {case.name: case for case in cases}
        alternatives = {
            one: found
            for one, found in alternatives.items()
            if any(found) and found != [{by_name.get(one.name): 1.0}]
        }
        # The file's program names its results by its load cases, so a load pattern of that name is renamed.
        unique, taken = UniqueNames(), {one.name for one in alternatives}
        self.names = {
            one: unique.take(f"{one.name} pattern" if one.name in taken else one.name) for one in cases
        }
        known = {_key({case: 1.0}): name for case, name in self.names.items()}
        combinations: Json = {}
        envelopes: Json = {}

        def add(name: str, factors: Factors) -> str:
            name = unique.take(name)
            for case in (case for case, factor in factors.items() if factor):
                self._users[case].append(name)
            combinations[name] = {
                self.names[case]: units.tidy(factor) for case, factor in factors.items() if case in self.names
            }
            known.setdefault(_key(factors), name)
            return name

        for one, found in alternatives.items():
            if len(found) == 1 and self.names.keys() & found[0]:
                add(one.name, found[0])
            elif len(found) == 1:
                warnings.add("left_out", "Left out combinations none of whose cases could be made", one.name)
        for one, found in alternatives.items():
            members = [
                known.get(_key(factors)) or add(f"{one.name} ({number})", factors)
                for number, factors in enumerate(found, 1)
                if len(found) > 1 and self.names.keys() & factors
            ]
            if members:
                envelopes[name := unique.take(one.name)] = list(dict.fromkeys(members))
                for case in {case for factors in found for case in factors}:
                    self._users[case].append(name)
        kinds = {name: {"kind": case.kind} for case, name in self.names.items() if case.kind}
        parts = {"cases": kinds, "combinations": combinations, "envelopes": envelopes}
        self.keys = {key: part for key, part in parts.items() if part}

    def report_incomplete(self, lacking: dict[LoadCase, str]) -> None:
        """Warn of the combinations and envelopes that use a case whose loads were not all imported.

        `lacking` has a phrase for what each such case lacks. There is no warning for a case to which the user
        gives loads or a spectrum in the overlay, the partial job that is sent with the file.
        """
        analysis = self._model.context.overlay.get("analysis")
        spectra = analysis.get("spectra") if isinstance(analysis, dict) else None
        supplied = {str(load.get("case")) for load in self._model.context.model.get("loads", ())}
        supplied.update(spectra or ())
        for case, what in (lacking | {case: one.rule for one, case in self._absent.items()}).items():
            name, users = self.names.get(case, case.name), self._users[case]
            advice = "Give its loads in the overlay, under that name." if case in self.names else ""
            if name in supplied and case in self.names:
                continue
            for first in range(0, len(users), _NAMES_IN_A_WARNING):
                listed = ", ".join(users[first : first + _NAMES_IN_A_WARNING])
                detail = (
                    f"These are incomplete, for want of case {name}: {listed}. The import left out {what}."
                )
                self._model.warnings.add("incomplete_combination", detail, advice=advice)

    def _alternatives(self, one: LoadCase | LoadCombination, depth: int) -> list[Factors]:
        """Return the sums of cases of which `one` is the envelope. A plain sum gives a list of one."""
        if isinstance(one, LoadCase) and one not in self._expanded:
            return [{one: 1.0}]
        if depth > limits.NESTING:
            raise unusable(
                f"{self._model.file}, {one.source}: The combination {one.name} contains itself, "
                f"or nests more than {limits.NESTING} deep."
            )
        if one not in self._expanded:
            try:
                self._expanded[one] = self._expand(one, depth)  # type: ignore[arg-type]
            except _NoSum as reason:
                self._expanded[one] = reason
        if isinstance(found := self._expanded[one], _NoSum):
            if depth and self._is_whole and isinstance(one, LoadCombination):
                return [{self._absent.setdefault(one, LoadCase(one.name, one.source)): 1.0}]
            raise found.with_traceback(None)
        return found

    def _expand(self, one: LoadCombination, depth: int) -> list[Factors]:
        if one.rule not in ("sum", "envelope"):
            raise _NoSum(one.rule)
        terms = []
        for term, factor in one.terms:
            parts = self._alternatives(term, depth + 1)
            terms.append([{case: factor * own for case, own in part.items()} for part in parts])
        count = sum(map(len, terms)) if one.rule == "envelope" else prod(map(len, terms))
        if count > limits.ALTERNATIVES:
            raise too_large(
                f"{self._model.file}, {one.source}: The envelopes in {one.name} give more than "
                f"{limits.ALTERNATIVES:,} combinations."
            )
        if one.rule == "envelope":
            return [part for term in terms for part in term]
        return [_added(choice) for choice in product(*terms)]


def _added(parts: Sequence[Factors]) -> Factors:
    total: Factors = defaultdict(float)
    for part in parts:
        for case, factor in part.items():
            total[case] += factor
    return dict(total)


def _key(factors: Factors) -> frozenset[tuple[LoadCase, float]]:
    return frozenset((case, round(factor, 12)) for case, factor in factors.items())
