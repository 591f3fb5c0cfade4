"""The assembly of the entries of all tables into drafts of the job, with their references resolved.

An "entry" is one table row, read into a node, member, load or the like. A "draft" is a partial job, and the
"overlay" is the partial job, from the caller or from JSON files, that will be merged over the drafts.
"""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from service.formats.imports.common.draft import Context, Draft, Json, Path, as_object, some
from service.formats.imports.common.errors import FaultsByCause
from service.formats.imports.tables.clues import is_usual_case
from service.formats.imports.tables.entries import Entry
from service.formats.imports.tables.layout import MEMBERS
from service.formats.imports.tables.units import named_units
from solver.document.catalogue import built_in_material, find_profile
from solver.document.wording import folded, normalised

_GIVES_INERTIA = ("I", "shape", "rigid")  # the keys by which a section has its bending stiffness
# The words of a title that are no part of a load case's name.
_FILLERS = re.compile(
    r"\b(?:loads?|loading|cases?|nodes?|nodal|joints?|members?|point|distributed|بار|بارهای)\b", re.IGNORECASE
)
_NAMES_A_CASE = re.compile(r"\W*(?:load ?)?case\b\W*\w", re.IGNORECASE)  # as "Load case 2" does


class _Names:
    """A set of defined names, in which a reference can be looked up even if it is typed a little otherwise.

    Two names count as the same if the function `spelling` reduces them to the same text.
    """

    def __init__(self, names: Iterable[object], spelling: Callable[[str], str] = normalised) -> None:
        self._exact = dict.fromkeys(name for name in names if isinstance(name, str))
        self._spelling = spelling

    def meant(self, reference: str) -> str:
        """Return the name that equals the reference, else the only one spelt like it, else the reference."""
        if reference in self._exact:
            return reference
        found = self._by_spelling.get(self._spelling(reference), ())
        return found[0] if len(found) == 1 else reference

    @cached_property
    def _by_spelling(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self._exact:
            names.setdefault(self._spelling(name), []).append(name)
        return names


class DraftBuilder:
    """A builder of drafts from `entries`, which lists the entries by kind of table, such as "nodes"."""

    def __init__(
        self, entries: dict[str, list[Entry]], source: str, faults: FaultsByCause, context: Context
    ) -> None:
        self._entries, self._source, self._faults = entries, source, faults
        self._overlay, self._warnings = context.model, context.warnings
        self._named: dict[Path, Entry] = {}  # the entry that defines each name, by its path in the model

    def drafts(self, job: Json) -> list[Draft]:
        """Return a draft of `job`, which holds the settings, with the entries added.

        If there are tables of supports, a second draft follows, which adds those supports to the nodes.
        """
        self._settle_section_names()
        sections = self._by_name("sections", "Section")
        materials = self._by_name("materials", "Material")
        self._follow_references(sections)
        self._unify_groups()
        self._name_cases_by_titles()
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
        """Return the file, row and cell that gave the value at a path into a draft, as text for a message.

        In a path such as ("model", "nodes", 3), the index points into `rows`. By default, `rows` are the
        entries of the kind that the path names, here the nodes.
        """
        if len(path) > 2 and isinstance(path[2], int):
            return (rows or self._entries[str(path[1])])[path[2]].place(path[3:])
        entry = self._named.get(path[1:4]) or self._named.get(path[1:3])
        return entry.place(path[3:]) if entry else self._source

    def _values(self, kind: str) -> list[Json]:
        return [entry.values for entry in self._entries[kind]]

    def _given(self, key: str, *kinds: str) -> list[Any]:
        """Return the values that the entries of these kinds have for a key."""
        return [values[key] for kind in kinds for values in self._values(kind) if key in values]

    def _respell(self, kind: str, key: str, meant: Callable[[str], str]) -> None:
        """Replace the name under `key` by `meant(name)` in each entry of this kind."""
        for values in self._values(kind):
            if key in values:
                values[key] = meant(values[key])

    def _claim(self, entry: Entry, what: str, *path: str) -> None:
        """Record that this entry defines the name at `path`. A second definition is a fault."""
        first = self._named.setdefault(path, entry)
        if first is not entry:
            entry.report(self._faults, f"{what} is also given in {first.place()}.")

    def _by_name(self, kind: str, what: str) -> Json:
        """Return the sections, materials or cases by name. `what` is the word for one in a message."""
        named = {}
        for entry in self._entries[kind]:
            if name := entry.values.pop("name", None):
                self._claim(entry, f"{what} {name}", kind, name)
                named[name] = entry.values
            else:
                entry.report(self._faults, f"The {what.lower()} has no name.")
        return named

    def _defined(self, kind: str) -> Json:
        """Return the sections or the materials of the overlay and of the tables, by name."""
        own = {values["name"]: values for values in self._values(kind) if "name" in values}
        return as_object(self._overlay.get(kind)) | own

    def _settle_section_names(self) -> None:
        """Work out what the columns profile, section, material and K mean, and correct the entries to suit.

        Tables also use "profile" for a section's name, "section" for a catalogue profile, "material" for a
        mere remark, and "K" for a buckling length factor. Such values are moved to the right key, or left
        out.
        """
        for values in self._values("sections"):
            if "name" not in values and "profile" in values:
                values["name"] = values["profile"]
                if values.keys() & _GIVES_INERTIA or not find_profile(values["profile"]):
                    del values["profile"]
        sections, materials = self._defined("sections"), self._defined("materials")
        section_names, material_names = _Names(sections), _Names(materials)
        for entry in self._entries["members"] + self._entries["sections"]:
            values = entry.values
            profile, section = (section_names.meant(values.get(key, "")) for key in ("profile", "section"))
            if profile in sections and entry.table.kind is MEMBERS and "section" not in values:
                values["section"], section = values.pop("profile"), profile
            elif section not in sections and find_profile(section):
                values.setdefault("profile", values.pop("section"))
            given = as_object(sections.get(section)) | values
            if "material" in values:
                name = values["material"] = material_names.meant(values["material"])
                if "E" in given and name not in materials and not built_in_material(name):
                    self._leave_out(entry, "material", "E is given, and the job defines no such material")
            if "profile" in values and given.keys() & _GIVES_INERTIA and not find_profile(values["profile"]):
                self._leave_out(entry, "profile", "I is given, and the catalogue has no such profile")
            if "K" in values and given.keys() & {*_GIVES_INERTIA, "profile"}:
                self._leave_out(entry, "K", "K means I/L, and I is given")

    def _leave_out(self, entry: Entry, key: str, why: str) -> None:
        detail = f"{entry.table.place(entry.table.position(key))}: Left out where {why}"
        self._warnings.add("column_ignored", detail, about=entry.values.pop(key))

    def _follow_references(self, sections: Json) -> None:
        """Respell each reference to a node, member or section as its definition spells it."""
        node = _finder(self._given("id", "nodes"), self._overlay.get("nodes"))
        member = _finder(self._given("id", "members"), self._overlay.get("members"))
        section = _finder([*sections, *as_object(self._overlay.get("sections"))])
        for kind, key in ("members", "start"), ("members", "end"), ("supports", "id"), ("loads", "node"):
            self._respell(kind, key, node)
        self._respell("loads", "member", member)
        self._respell("members", "section", section)

    def _unify(self, names: list[str], code: str, what: str) -> _Names:
        """Return the names with spellings such as "Dead" and "dead" merged into the first, and warn of each.

        Cases and groups need no definition, so a second spelling would otherwise quietly make a new one.
        Names that only look alike, such as those with letters of different alphabets, are not merged: other
        files may use both, and the analysis warns of them. `code` is the warning's code, and `what` its word
        for the names.
        """
        first: dict[str, str] = {}
        for name in dict.fromkeys(names):
            if (meant := first.setdefault(normalised(name), name)) != name:
                self._warnings.add(code, f"The {what} “{name}” and “{meant}” were read as one.")
        return _Names(first.values())

    def _unify_groups(self) -> None:
        groups = self._unify(self._given("group", "members", "sections"), "group_assumed", "groups")
        for kind in "members", "sections", "loads":
            self._respell(kind, "group", groups.meant)

    def _unify_cases(self) -> _Names:
        """Give each load case one spelling in all loads, and return the cases."""
        names = self._given("case", "loads")
        cases = self._unify(names, "case_assumed", "load cases")
        self._respell("loads", "case", cases.meant)
        for values in self._values("loads"):
            if weights := values.get("weight_from"):
                values["weight_from"] = {cases.meant(case): factor for case, factor in weights.items()}
        self._warnings.add_each(
            "case_assumed",
            (entry for entry in self._entries["loads"] if names and "case" not in entry.values),
            lambda entry: f"{entry.place()} has no case, so it is in the case “default”.",
        )
        return cases

    def _name_cases_by_titles(self) -> None:
        """Give the loads of a table with no `case` column the case that a title such as "Dead load" names.

        Not every title counts: "Roof loads" and "Floor loads" name parts of one case.
        """
        tables = dict.fromkeys(entry.table for entry in self._entries["loads"])
        caseless = [table for table in tables if not table.has("case")]
        if not caseless:
            return
        titles = {table: [*table.titles, table.sheet.label] for table in tables}
        common = set.intersection(*map(set, titles.values()))
        known, cases = self._known_cases(), {}
        for table in caseless:
            for title in titles[table]:
                name = _case_in_title(title)
                is_case = title not in common and (is_usual_case(name) or _NAMES_A_CASE.match(title))
                if case := known.get(normalised(title)) or known.get(normalised(name)) or (is_case and name):
                    cases[table] = case
                    self._warnings.add(
                        "case_assumed",
                        f"{table.place(row=table.rows[0])}: With no column `case`, the loads under "
                        f"“{title[:80]}” were read as the case “{case}”.",
                    )
                    break
        for entry in self._entries["loads"]:
            if entry.table in cases:
                entry.values["case"] = cases[entry.table]
        if len(caseless) > 1 and not cases:
            places = some(f"{table.sheet.name} (from row {table.rows[0].number})" for table in caseless)
            detail = "These tables have no column `case`, so their loads act together in the case “default”"
            self._warnings.add("case_assumed", f"{detail}: {places}.")

    def _known_cases(self) -> dict[str, str]:
        """Return the case names in the tables' and overlay's loads and combinations, by `normalised` name."""
        names = self._given("case", "loads", "combinations")
        names += [load.get("case") for load in self._overlay.get("loads") or ()]
        overlaid = as_object(self._overlay.get("combinations")).values()
        for factors in [*self._given("factors", "combinations"), *overlaid]:
            names += as_object(factors)
        texts = dict.fromkeys(name for name in names if isinstance(name, str))
        return {normalised(name): name for name in texts}

    def _combinations(self, cases: _Names) -> Json:
        """Return the load factors as {combination: {case: factor}}.

        A table may have one row for each factor, or one row for each combination and a column for each case.
        """
        combinations: Json = {}
        spelt: dict[str, str] = {}
        for entry in self._entries["combinations"]:
            values = entry.values
            is_long = "case" in values and "factor" in values
            factors = {values["case"]: values["factor"]} if is_long else values.get("factors")
            if "name" not in values or not factors:
                detail = "The row needs the combination's name, and a case with its factor."
                entry.report(self._faults, detail)
                continue
            name = spelt.setdefault(normalised(values["name"]), values["name"])
            self._named.setdefault(("combinations", name), entry)
            for case, factor in factors.items():
                self._claim(entry, f"Case {case} of {name}", "combinations", name, cases.meant(case))
                combinations.setdefault(name, {}).update({cases.meant(case): factor} if factor else {})
        loaded = dict.fromkeys(self._given("case", "loads"))
        used = {case for factors in combinations.values() for case in factors}
        if combinations and (unused := [case for case in loaded if case not in used]):
            self._warnings.add("case_unused", f"No combination has these load cases: {some(unused)}.")
        return combinations

    def _supports(self) -> list[Entry]:
        """Return the entries of the tables of supports, and report a fault for each that is inconsistent.

        That is a second entry for a node, or one whose node is unknown or already has a different support.
        """
        nodes = {entry.values.get("id"): entry for entry in self._entries["nodes"]}
        supports = [entry for entry in self._entries["supports"] if "support" in entry.values]
        for entry in supports:
            name, held = entry.values.get("id", ""), entry.values["support"]
            self._claim(entry, f"The support of node {name}", "supports", name)
            if nodes and name not in nodes:
                entry.report(self._faults, f"There is no node “{name}”.")
            elif nodes and nodes[name].values.get("support", held) != held:
                entry.report(self._faults, f"Node {name} has another support in {nodes[name].place()}.")
        return supports


def _finder(names: list[str], overlay_rows: list[Json] | None = None) -> Callable[[str], str]:
    """Return a function that gives the one of these names that a reference means, or else the reference.

    The function tries the exact text, then a `normalised` match (which ignores letter case, for example), and
    last a name that looks the same but has letters of another alphabet. It skips that last step for the id of
    one of `overlay_rows`, the overlay's nodes or members, since such a reference is already valid.
    """
    same, alike = _Names(names), _Names(names, folded)
    overlaid = {str(row.get("id")) for row in overlay_rows or ()}

    def meant(reference: str) -> str:
        name = same.meant(reference)
        return name if name in overlaid else alike.meant(name)

    return meant


def _case_in_title(title: str) -> str:
    """Strip a title of units and filler words: "Wind loads, left (kN)" becomes "Wind left"."""
    text = title[:200].replace("_", " ")
    if named_units(title):
        text = re.sub(r"(?i)[(\[].*| in .*", "", text)
        text = " ".join(word for word in text.split() if not named_units(word))
    return " ".join(re.findall(r"[^\s,:;#()\[\]]+", _FILLERS.sub(" ", text))).strip("-–. ")
