"""The assembly of the entries of all tables into drafts of the job."""

from service.formats.imports.common.draft import Context, Draft, Json, Path, some
from service.formats.imports.tables.entries import CellFaults, Entry
from service.formats.imports.tables.section_names import settle_section_names
from service.formats.imports.tables.spelling import Spellings, folded
from service.formats.imports.tables.title_cases import name_cases


class DraftBuilder:
    """A builder that joins the entries of all tables, and resolves their references to each other."""

    def __init__(
        self, entries: dict[str, list[Entry]], source: str, faults: CellFaults, context: Context
    ) -> None:
        self._entries, self._source, self._faults, self._context = entries, source, faults, context
        self._named: dict[Path, Entry] = {}

    def drafts(self, job: Json) -> list[Draft]:
        """Return the drafts: `job` (the settings) with the entries added, and then any table of supports."""
        settle_section_names(self._entries, self._context)
        sections = self._by_name("sections", "Section")
        materials = self._by_name("materials", "Material")
        self._follow_references(sections)
        name_cases(self._entries["loads"], self._entries["combinations"], self._context)
        cases = self._unify_cases()
        lists = {key: self._values(key) for key in ("nodes", "members", "loads")}
        kinds = {cases.meant(name): one for name, one in self._by_name("cases", "Case").items()}
        parts = {"materials": materials, "sections": sections, **lists, "cases": kinds}
        parts["combinations"] = self._combinations(cases)
        job["model"] |= {key: part for key, part in parts.items() if part}
        drafts = [Draft(job, self._place)]
        if supports := self._supports():
            nodes = {"nodes": [entry.values for entry in supports]}
            drafts.append(Draft({"model": nodes}, lambda path: self._place(path, supports)))
        self._faults.refuse_if_any()
        return drafts

    def _place(self, path: Path, rows: list[Entry] | None = None) -> str:
        if len(path) > 2 and isinstance(path[2], int):
            return (rows or self._entries[str(path[1])])[path[2]].place(path[3:])
        entry = self._named.get(path[1:4]) or self._named.get(path[1:3])
        return entry.place(path[3:]) if entry else self._source

    def _values(self, kind: str) -> list[Json]:
        return [entry.values for entry in self._entries[kind]]

    def _claim(self, entry: Entry, what: str, *path: str) -> None:
        """Record that this entry defines the name at `path`. A second definition is a fault."""
        first = self._named.setdefault(path, entry)
        if first is not entry:
            self._fault(entry, f"{what} is also given in {first.place()}.")

    def _fault(self, entry: Entry, detail: str) -> None:
        self._faults.add(entry.table, entry.place(), detail)

    def _by_name(self, kind: str, what: str) -> Json:
        named = {}
        for entry in self._entries[kind]:
            if name := entry.values.pop("name", None):
                self._claim(entry, f"{what} {name}", kind, name)
                named[name] = entry.values
            else:
                self._fault(entry, f"The {what.lower()} has no name.")
        return named

    def _follow_references(self, sections: Json) -> None:
        """Respell each reference to a node, member, section or group as its definition spells it."""
        members = self._values("members")
        nodes = Spellings(node.get("id") for node in self._values("nodes"))
        names = Spellings([*sections, *(self._context.model.get("sections") or ())])
        ids = Spellings(member.get("id") for member in members)
        grouped = [one for one in (*members, *sections.values()) if isinstance(one.get("group"), str)]
        groups = self._unify([one["group"] for one in grouped], "group_assumed", "groups")
        for one in grouped:
            one["group"] = groups.meant(one["group"])
        for kind, references in (
            ("members", {"start": nodes, "end": nodes, "section": names}),
            ("supports", {"id": nodes}),
            ("loads", {"node": nodes, "member": ids, "group": groups}),
        ):
            for values in self._values(kind):
                values.update(
                    {key: one.meant(values[key]) for key, one in references.items() if key in values}
                )

    def _unify(self, names: list[str], code: str, what: str) -> Spellings:
        """Take names such as "Dead" and "dead" as one, spelt as the first is, and warn of it.

        No table defines cases or groups, so a second spelling would otherwise quietly make a new one.
        """
        first: dict[str, str] = {}
        for name in dict.fromkeys(names):
            if (meant := first.setdefault(folded(name), name)) != name:
                self._context.warnings.add(code, f"The {what} “{name}” and “{meant}” were read as one.")
        return Spellings(first.values())

    def _unify_cases(self) -> Spellings:
        loads, warnings = self._entries["loads"], self._context.warnings
        names = [entry.values["case"] for entry in loads if "case" in entry.values]
        cases = self._unify(names, "case_assumed", "load cases")
        for entry in loads:
            if "case" in entry.values:
                entry.values["case"] = cases.meant(entry.values["case"])
            if weights := entry.values.get("weight_from"):
                entry.values["weight_from"] = {cases.meant(case): factor for case, factor in weights.items()}
        warnings.add_each(
            "case_assumed",
            (entry for entry in loads if names and "case" not in entry.values),
            lambda entry: f"{entry.place()} has no case, so it is in the case “default”.",
        )
        return cases

    def _combinations(self, cases: Spellings) -> Json:
        """Return the factors by combination and case. A table has either a row or a column for each case."""
        combinations: Json = {}
        spelt: dict[str, str] = {}
        for entry in self._entries["combinations"]:
            values = entry.values
            is_long = "case" in values and "factor" in values
            factors = {values["case"]: values["factor"]} if is_long else values.get("factors")
            if "name" not in values or not factors:
                self._fault(entry, "The row needs the combination's name, and a case with its factor.")
                continue
            name = spelt.setdefault(folded(values["name"]), values["name"])
            self._named.setdefault(("combinations", name), entry)
            for case, factor in factors.items():
                self._claim(entry, f"Case {case} of {name}", "combinations", name, cases.meant(case))
                combinations.setdefault(name, {}).update({cases.meant(case): factor} if factor else {})
        loaded = dict.fromkeys(load["case"] for load in self._values("loads") if "case" in load)
        used = {case for factors in combinations.values() for case in factors}
        if combinations and (unused := [case for case in loaded if case not in used]):
            self._context.warnings.add("case_unused", f"No combination has these load cases: {some(unused)}.")
        return combinations

    def _supports(self) -> list[Entry]:
        nodes = {entry.values.get("id"): entry for entry in self._entries["nodes"]}
        supports = [entry for entry in self._entries["supports"] if "support" in entry.values]
        for entry in supports:
            name, held = entry.values.get("id", ""), entry.values["support"]
            self._claim(entry, f"The support of node {name}", "supports", name)
            if nodes and name not in nodes:
                self._fault(entry, f"There is no node “{name}”.")
            elif nodes and nodes[name].values.get("support", held) != held:
                self._fault(entry, f"Node {name} has another support in {nodes[name].place()}.")
        return supports
