"""The combination rules of a design code or of the job itself, and every combination that they ask for.

An *action* is a load case, a spectrum or a moving load. A rule adds up the permanent actions (dead load and
prestress), one *leading* variable action, and any *accompanying* ones. Each *term* of a rule's `accompanying`
list maps kinds of action to factors, and only one kind of a term acts at a time. Of a kind listed in
`alternatives`, such as wind, only one action or one `together` group acts at a time. An argument `psi` is 0,
1 or 2 to multiply each factor by the action's ψ0, ψ1 or ψ2, or None for no such factor.
"""

import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple

from solver.document import limits
from solver.document.faults import Faults
from solver.document.schemas.design import CASE_KINDS, CombinationRulesSchema
from solver.document.table import Entry, Path
from solver.document.wording import one_of, shown

RULES: Path = ("model", "combination_rules")
ALTERNATIVES = ("wind", "seismic", "crane", "temperature")

RuleSet = dict[str, Any]  # as CombinationRulesSchema loads it
Factors = dict[str, float]  # by the name of a case, a spectrum or a moving load; never 0


def _compact(code: str) -> str:
    return "".join(code.split()).casefold()


@cache
def _built_in() -> dict[str, RuleSet]:
    """Load the built-in codes. Each file is a `combination_rules` object that a firm can copy into a job."""
    paths = sorted(files(__package__).joinpath("codes").iterdir(), key=lambda path: path.name)
    codes = [CombinationRulesSchema().load(json.loads(path.read_bytes())) for path in paths]
    return {_compact(code["code"]): code for code in codes}


def read_rule_set(given: RuleSet, faults: Faults) -> RuleSet:
    """Return the built-in rules of the code that `given` names, overridden by the other keys of `given`.

    `given` is the job's `combination_rules`. Its `psi` replaces only the kinds that it lists.
    """
    code = _built_in().get(_compact(given.get("code", "")), {})
    if not code and "rules" not in given:
        codes = one_of(each["code"] for each in _built_in().values())
        wrong = f", not {shown(given['code'])}" if "code" in given else ""
        faults.add_unreadable(
            (*RULES, "code"), f"Must be {codes}{wrong}. Any other code needs its own `rules`."
        )
    for row, rule in enumerate(given.get("rules", ())):
        kinds = [kind for term in rule.get("accompanying", ()) for kind in term]
        if len(set(kinds)) < len(kinds):
            faults.add((*RULES, "rules", row, "accompanying"), "A kind may stand in only one of these terms.")
    joined = {name for rule in given.get("rules", ()) for name in rule["envelopes"]}
    if given.get("notional") and joined and "strength" not in joined:
        faults.add((*RULES, "notional"), 'It goes to the envelope "strength", which no rule names.')
    psi = code.get("psi", {}) | given.get("psi", {})
    return {"alternatives": ALTERNATIVES, "rules": [], "together": []} | code | given | {"psi": psi}


class Action(NamedTuple):
    """A case, a spectrum or a moving load that has a `kind`."""

    name: str
    kind: str
    reversible: bool
    psi: tuple[float, ...] | None


class Earthquake(NamedTuple):
    """What an earthquake code adds to the combination rules.

    The redundancy factor `rho` (ρ) and `vertical` apply only in the envelope "strength". Where a rule puts
    the factor γ on the earthquake, each seismic case takes ρ γ, and the dead load's factor changes by
    γ × `vertical`.
    """

    rho: float = 1.0
    vertical: float = 0.0  # the vertical earthquake as a share of the dead load, such as 0.2 SDS
    together: tuple[Factors, ...] = ()  # as in the rules, such as {"EX": 1, "EX torsion": 1, "EY": 0.3}


class Enumeration:
    """The combinations of one job, made by applying each rule in turn to the actions in the job's order."""

    def __init__(
        self, rule_set: RuleSet, actions: list[Action], earthquake: Earthquake, faults: Faults
    ) -> None:
        self.rule_set, self.earthquake, self.faults = rule_set, earthquake, faults
        self._by_kind = {kind: [action for action in actions if action.kind == kind] for kind in CASE_KINDS}
        self._seismic_names = {action.name for action in self._by_kind["seismic"]}
        self._count = 0

    def combinations(self) -> Iterator[tuple[Factors, list[str]]]:
        """Yield the factors of each combination with the names of its envelopes. Duplicates can occur."""
        for rule in self.rule_set["rules"]:
            variable = list(self._variable_parts(rule))
            for dead_factor in rule["dead"]:
                self._count += len(variable) - ("leading" in rule)  # the dead load alone is mostly a repeat
                self._check_count(0)
                for part in variable:
                    yield from self._with_permanent_loads(rule, dead_factor, part)

    def _with_permanent_loads(
        self, rule: Entry, dead_factor: float, part: Factors
    ) -> Iterator[tuple[Factors, list[str]]]:
        """Add the permanent loads to the variable actions in `part`, and yield (factors, envelope names).

        If `part` has an earthquake, the envelope "strength" gets versions with ρ and the vertical earthquake.
        """
        rho, vertical, _ = self.earthquake
        envelopes, seismic = rule["envelopes"], self._seismic_names & part.keys()
        if seismic and "strength" in envelopes and (rho != 1 or vertical):
            envelopes = [name for name in envelopes if name != "strength"]
            raised = part | {name: round(rho * part[name], 12) for name in seismic}
            for sign in self._vertical_signs(dead_factor):
                changed = round(dead_factor + sign * vertical * _seismic_factor(rule), 12)
                yield self._permanent(changed) | raised, ["strength"]
        if factors := self._permanent(dead_factor) | part:
            yield factors, envelopes

    def _vertical_signs(self, dead_factor: float) -> tuple[int, ...]:
        """Return the signs with which the vertical earthquake is added to this factor on the dead load.

        The sign is + for a factor above 1, and − for one below 1. A factor of exactly 1 gets both signs, or
        only + if another seismic rule covers uplift with a factor below 1.
        """
        if dead_factor != 1:
            return (1,) if dead_factor > 1 else (-1,)
        lowered = any(min(rule["dead"]) < 1 for rule in seismic_strength_rules(self.rule_set))
        return (1,) if lowered else (1, -1)

    def _permanent(self, dead_factor: float) -> Factors:
        """Return this factor for each dead case, and the factor 1 that every rule puts on prestress."""
        dead = {action.name: dead_factor for action in self._by_kind["dead"] if dead_factor}
        return dead | {action.name: 1.0 for action in self._by_kind["prestress"]}

    def _variable_parts(self, rule: Entry) -> Iterator[Factors]:
        """Yield the factors for every choice of a rule's variable actions, including the choice of none.

        In a rule that has `leading`, accompanying actions appear only together with a leading one.
        """
        if "leading" not in rule:
            yield from self._accompanying(rule, [], 1)
            return
        yield {}
        count = 0
        for kind, factor in rule["leading"].items():
            for leaders in self._leading_actions(kind, rule):
                if ways := self._ways(leaders, factor, rule.get("leading_psi")):
                    others = self._accompanying(rule, leaders, len(ways))
                    count += len(ways) * len(others)
                    self._check_count(count)
                    yield from (lead | rest for lead, rest in product(ways, others))

    def _leading_actions(self, kind: str, rule: Entry) -> list[list[Action]]:
        """Group the actions of one kind into sets that lead together, such as the live loads of two floors.

        They form one set, unless the rule has `accompanying_psi` and the kind is not among the
        `alternatives`. Then actions with different ψ values form different sets.
        """
        apart = "accompanying_psi" in rule and kind not in self.rule_set["alternatives"]
        groups: dict[Any, list[Action]] = {}
        for action in self._by_kind[kind]:
            groups.setdefault(action.psi if apart else None, []).append(action)
        return list(groups.values())

    def _accompanying(self, rule: Entry, leaders: list[Action], times: int) -> list[Factors]:
        """List the factors for every choice of actions that can accompany the `leaders` under this rule.

        `times` is how often the caller will use each choice. It serves only to check the limit on
        combinations.
        """
        chosen: list[Factors] = [{}]
        for term in rule.get("accompanying", ()):
            ways: list[Factors] = [{}]
            for kind, factor in term.items():
                if others := [action for action in self._by_kind[kind] if action not in leaders]:
                    ways += self._ways(others, factor, rule.get("accompanying_psi"))
            self._check_count(len(chosen) * len(ways) * times)
            chosen = [before | way for before, way in product(chosen, ways)]
        return chosen

    def _ways(self, actions: list[Action], factor: float, psi: int | None) -> list[Factors]:
        """List the factors for each way in which one or more of these actions, all of one kind, can act."""
        ways: list[Factors] = []
        for group in self._groups(actions):
            if alone := self._signed_factors(group, factor, psi):
                beside = [] if actions[0].kind in self.rule_set["alternatives"] else ways
                self._check_count(len(ways) + len(alone) * (1 + len(beside)))
                ways = ways + alone + [way | own for way, own in product(beside, alone)]
        return ways

    def _groups(self, actions: list[Action]) -> list[dict[Action, float]]:
        """List the groups that act as one, as {action: share}. An action outside `together` stands alone."""
        by_name = {action.name: action for action in actions}
        groups = [group for group in self.rule_set["together"] if group.keys() <= by_name.keys()]
        grouped = {name for group in groups for name in group}
        # The order is the job's, because a stored document may list a group's keys in another one.
        return [{action: 1.0} for action in actions if action.name not in grouped] + [
            {action: group[action.name] for action in actions if action.name in group} for group in groups
        ]

    def _signed_factors(self, group: dict[Action, float], factor: float, psi: int | None) -> list[Factors]:
        """List a group's factors for each choice of signs of its reversible actions, or [] if all are 0."""
        choices: list[Factors] = [{}]
        for action, share in group.items():
            if size := round(factor * share * self._psi(action, psi), 12):  # so that 1.5 × 0.7 is 1.05
                sizes = (size, -size) if action.reversible else (size,)
                self._check_count(len(choices) * len(sizes))
                choices = [before | {action.name: each} for before in choices for each in sizes]
        return choices if choices[0] else []

    def _psi(self, action: Action, which: int | None) -> float:
        if which is None:
            return 1.0
        if action.psi is None:
            detail = (
                f'The rules take ψ for the kind "{action.kind}". Give it here, or in `combination_rules.psi`.'
            )
            self.faults.add_unreadable(("model", "cases", action.name, "psi"), detail)
            return 0.0
        return action.psi[which]

    def _check_count(self, more: int) -> None:
        """Refuse the job if `more` further combinations would pass the limit. Call it before making them."""
        if self._count + more > limits.COMBINATIONS:
            self.faults.refuse_now(
                RULES,
                f"These rules give more combinations than the limit of {limits.COMBINATIONS:,}. "
                "Each variable case may be absent, which doubles them: put loads that act together in "
                "one case, and make it `patterned` if they come and go span by span.",
            )


def seismic_strength_rules(rule_set: RuleSet) -> list[Entry]:
    """Return the rules that put an earthquake into the envelope "strength"."""
    return [rule for rule in rule_set["rules"] if "strength" in rule["envelopes"] and _seismic_factor(rule)]


def _seismic_factor(rule: Entry) -> float:
    terms = [rule.get("leading", {}), *rule.get("accompanying", ())]
    return float(max(term.get("seismic", 0) for term in terms))
