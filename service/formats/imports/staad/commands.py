"""The sorting of a STAAD file's statements into commands, each with the lines of data below it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import dropwhile, takewhile
from typing import NamedTuple

from service.formats.imports.building.contents import Unmodelled
from service.formats.imports.common.draft import Context
from service.formats.imports.common.errors import damaged, unsupported
from service.formats.imports.staad.statements import Statement, statements, units_after, with_units

_LIST = "[0-9_]|ALL$|[XYZ]$|[XYZ]R"  # how a list of joints or members begins

# By name: the stems of the command's words, and how its lines of data begin, if not with a list.
_STRUCTURE = {
    "joints": ("JOI COO", "REP|JTO"),
    "members": ("MEM INC", "REP"),
    "plates": (r"ELE INC( SHE)?\S*$", ""),
    "groups": ("STA GRO", ""),
    "materials": ("DEF MAT", ""),
    "user tables": ("STA USE", ""),
    "properties": ("MEM PRO", ""),
    "thicknesses": ("ELE PRO", ""),
    "constants": ("CONS", "E$|G$|POI|DEN|ALP|CDA|BET|REF|MAT"),
    "releases": ("MEM REL", ""),
    "truss": ("MEM TRU", ""),
    "tension_only": ("MEM TEN", ""),
    "compression_only": ("MEM COM", ""),
    "cables": ("MEM CAB", ""),
    "offsets": ("MEM OFF", ""),
    "cracked": ("MEM CRA", ""),
    "supports": (r"SUP\S*$", ""),
    "one-way springs": ("SPR (COM|TEN)", ""),
    "diaphragms": ("FLO DIA", "DIA|BAS"),
    "dependent joints": ("SLA|DEPEN", ""),
}
_LOADING = {
    "combination": ("LOA COM", r"[-+.]|R[0-9]"),
    "case": (r"LOA R?[0-9]", ""),
    "self weight": ("SELF", ""),
    "joint load": ("JOI (LOA|WEI)", ""),
    "member load": ("MEM (LOA|WEI)", ""),
    "plate load": (r"ELE (LOA|WEI)\S*$", ""),
    "floor load": ("(FLO|ONE) (LOA|WEI)", ""),
    "temperature": ("TEM LOA", ""),
    "settlement": ("SUP DIS", ""),
    "repeat": ("(REP|REF) LOA", r"[-+.]|R[0-9]"),
    "notional": ("NOT LOA", "R[0-9]"),
    "lateral": (r"\S+ LOA -?[XYZ]\b", ""),
    "dynamic": ("SPEC|TIM LOA|GRO MOT", r"[-+.]|SOI|FIL|ZON|ZIP|LAT|SS$|SCL|ALP|BEH|TL$|F[AV]$"),
    "modal": ("MOD CAL|CAL NAT", ""),
    "generated cases": ("LOA GEN", "TYP"),
    # A definition acts only through a load case that names it.
    "definition": (r"DEF (?!REF|MAT|ENV|PME|MEM|MES)", "."),
    "other load": (r"(ARE|SNO|FIX END|PME|SUR|MOV|WAV|TYP) .*LOA|MEM (PRE|POS)|ELE LOA", ""),
}
_OTHERS = {
    "finish": (r"FIN\S*$", ""),
    "analysis": (r"(PER|PDE|NON) .*ANA|PDE\S*$", ""),
    "set": ("SET", ""),
    "selection": ("SELE|GRO", "."),
    "design": (r"PARA|COD|CHE COD|STE (MEM )?TAK|FIX GRO", "."),
    "skipped": ("STA .*(DES|STE)|DEF (ENV|MEM ATT)", ""),
    "modes": ("CUT OFF MOD", ""),
    "physical members": ("DEF PME", ""),
    "harmless": (
        r"PRI|DRA|PLO|INP|OUT|PAG|SEC|CUT OFF|LOA LIS|CAL RAY|CHA\S*$|CHE (SOF|IRR|STO)|(END )?DEF REF"
        r"|IGN LIS|NOP|LIS|SAV|CON TAK|FLO HEI|END (FLO|DEF)|GEN FLO|UNL|PRO STA",
        "",
    ),
    "unknown": ("(MEM|JOI|ELE|PME|INA|SURF|DELE|DEF|PER|LOA) ", ""),
}
_TABLE = _STRUCTURE | _LOADING | _OTHERS
_COMMAND = re.compile(
    "|".join(f"(?P<c{n}>{stems})" for n, (stems, _) in enumerate(_TABLE.values())).replace(" ", r"\S* ")
)
_NAMES = {f"c{n}": name for n, name in enumerate(_TABLE)}
_DATA = {name: re.compile(f"{_LIST}|{starts}" if starts else _LIST) for name, (_, starts) in _TABLE.items()}
_ENCLOSED = ("groups", "materials", "user tables", "skipped")  # these run to a line that begins with END
_WITHOUT_DATA = ("case", "self weight", "modal", "analysis", "set", "harmless", "dependent joints", "modes")
# What a seismic definition may list as its weights, in the words of a load case.
WEIGHTS = ("self weight", "joint load", "member load", "plate load", "floor load", "repeat")
# The stems of the settings that bear only on the size of the run, its iterations or its output.
_IDLE_SETTINGS = re.compile(
    "N[LJM]|ECH|CON|DIS|PRI|NO[WS]|ITE|RUN|STA|SOL|GRO|Y|DAT|DEF|PAR|BUC|MUL|LOA|END|BYP|FLO"
)


class Command(NamedTuple):
    name: str
    head: Statement
    lines: list[Statement]


class StaadCommands:
    """The commands of a STAAD file.

    `loading` has the commands for load cases, loads and combinations, in the file's order. The method `take`
    returns the commands that define the structure, by their names in `_STRUCTURE`.
    """

    def __init__(self, file: str, content: str, context: Context) -> None:
        self.loading: list[Command] = []
        self.unmodelled: list[Unmodelled] = []
        self.deforms_in_shear, self.is_second_order = True, False
        self.modes = 6  # how many STAAD finds, if a load case asks for any
        self._structure: dict[str, list[Command]] = defaultdict(list)
        self._warnings = context.warnings
        found = list(statements(file, content, context.options.decimal))
        first, *rest = found or [Statement(file, 1, "", [])]
        first.expect("STAAD")
        self.structure_type = first.expect("PLA", "SPA", "TRU", "FLO")
        self.title = " ".join(first.text.split()[2:]).strip("- ") or None
        self.units = units_after(takewhile(lambda line: _name(line) != "joints", rest))
        commands = list(_commands(with_units(rest, self.units)))
        if not commands or commands[-1].name != "finish":
            last = (rest or [first])[-1].line
            raise damaged(f"{file} is cut short at line {last}: the closing FINISH is missing.")
        self._sort(commands)

    def take(self, *names: str) -> list[Command]:
        found = (command for name in names for command in self._structure[name])
        return sorted(found, key=lambda command: command.head.line)

    def lines(self, name: str) -> Iterator[Statement]:
        """Yield the data lines of all commands of this name. The caller must read each line to its end."""
        for command in self.take(name):
            for line in command.lines:
                yield line
                line.finish()

    def _sort(self, commands: list[Command]) -> None:
        """Store each command as part of the structure or of the loading, or apply the setting that it makes.

        A file may have several analysis commands. Only the structure defined before the first is kept.
        """
        analyses = [place for place, command in enumerate(commands) if command.name == "analysis"]
        analyses = analyses or [len(commands)]
        in_force = {}
        for place, command in enumerate(commands):
            name, head, lines = command
            if name in _STRUCTURE:
                words = [line.words for line in lines]
                if place < analyses[0]:
                    self._structure[name].append(command)
                    in_force[name] = words
                elif place < analyses[-1] and words != in_force.get(name):
                    what = "Changes to the structure between analyses"
                    self.unmodelled.append(head.unmodelled("commands", what))
            elif name in _LOADING:
                self.loading.append(command)
            elif name == "unknown":
                self.unmodelled.append(head.unmodelled("commands", "Commands that are not read"))
            elif name == "modes":
                head.place = len(head.words) - 1
                self.modes = head.integer()
            elif name == "set":
                self._set(head)
            elif name == "selection" and place < analyses[-1] < len(commands):
                detail = "The members keep the sections that the file gives. STAAD analyses again after"
                self._warnings.add("left_out", detail, f"{head.words[0]} ({head.source})")
            elif name == "analysis" and not head.words[0].startswith("PER"):
                self.is_second_order = True
            elif name == "analysis" and not head.words[1].startswith("ANA"):
                self.is_second_order |= head.words[1].startswith("DIR")
                detail = "Left out what these kinds of analysis add to an elastic one"
                self._warnings.add("left_out", detail, f"{' '.join(head.words[:3])[:50]} ({head.source})")

    def _set(self, head: Statement) -> None:
        head.word()
        if head.accept("SHE"):
            self.deforms_in_shear = False
        elif head.next == "Z":
            raise head.fault("Models with SET Z UP are not read.", unsupported)
        elif not _IDLE_SETTINGS.match(head.next):
            self.unmodelled.append(head.unmodelled("commands", "Commands that are not read"))


def _name(line: Statement) -> str | None:
    match = _COMMAND.match(" ".join(word[:24] for word in line.words[:6]))
    return _NAMES[match.lastgroup or ""] if match else None


def _commands(lines: Iterator[Statement]) -> Iterator[Command]:
    """Yield the commands up to FINISH.

    A command is yielded as soon as its first line is read, so its `lines` are complete only once the
    iteration has moved on.
    """
    current = outside = Command("", Statement("", 0, "", []), [])
    for line in lines:
        first, name, under = line.words[0], _name(line), current.name
        if under in _ENCLOSED:
            if name == "finish":
                raise current.head.fault("The block that begins here has no END.")
            if first == "END":
                current = outside
            else:
                current.lines.append(line)
        elif under == "definition" and (name in (None, *WEIGHTS) or first.startswith("CHE")):
            current.lines.append(line)
        elif under == "definition" and name == "other load":  # such as TYPE 1 LOAD 20 20
            continue
        elif name is None and under and under not in _WITHOUT_DATA and _DATA[under].match(first):
            current.lines.append(line)
        elif name is None and first[0].isdigit():
            raise line.fault("These numbers follow no command that takes them.")
        elif not (name == "harmless" and under in ("design", "selection")):
            yield (current := Command(name or "unknown", line, []))
            if name == "finish":
                return


def weights_of(definition: Command) -> list[Command]:
    """Return the commands that list the seismic weights in a block such as DEFINE 1893 LOAD."""
    lines = [line for line in definition.lines if not line.words[0].startswith("CHE")]
    return list(_commands(dropwhile(lambda line: _name(line) not in WEIGHTS, lines)))
