"""The lines of an ETABS text file. Each is a keyword, some names or numbers, and then keys with values."""

import re
from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter

from service.formats.imports.building.contents import Unmodelled
from service.formats.imports.common import text
from service.formats.imports.common.errors import damaged
from service.formats.imports.csi.records import Keys, Record

_WORD = re.compile(r'"((?:[^"]|"")*+)"|([^\s"]+)')
# Keywords that change no force: design, display, output, and definitions that act only through other lines.
_HARMLESS = re.compile(
    r"PROGRAM|TITLE[^2]*|\w*PREFERENCES?|RLLF|REBARDEFINITION|AUTOSECTION|AUTOSELECT\w*|CONCRETESECTION"
    r"|(TENDON|JOIST|BRB)SECTION|LINKPROP\w*|PANELZONE|SOILPROFILE|ISOLATEDCOLUMNFOOTING|\w*OVERWRITES?"
    r"|(PIER|SPANDREL)NAME|(STEEL|CONCRETE|COMPOSITE|JOIST|PIER|SPANDREL|WALL|SLAB|SPECIALSEISMIC)\w*DATA"
    r"|GROUP|SECTIONCUT|DIM(ENSION)?LINE|REF(ERENCE)?(PLANE|LINE|POINT)?S?|PROJECTINFO|\w*TABLESET\w*|NAMED\w*"
    r"|\w*HINGE\w*|NONPRISMATICSECTION|SUPPORTLINE|SLABPANEL|ALLOWMULTIPLEANALYSISMODELS|LATERALOPTIMIZATION"
    r"|GENDISPL|\w*MESH\w*|WINDEXPOSURE|AUTOCONSTRUCTIONCASE|\w*VIBRATION\w*|\w*ELEVATION|TOWER|\w*STRIP\w*"
    r"|CRACK\w*|SOLVER\w*|ANALYSISOPTIONS?|PERFORMANCECHECK|PUSHOVER\w*|STATICNL\w*|\w*GAUGE\w*|\w*REBAR\w*"
    r"|PUNCH\w*|\w*DETAILING\w*|COLOR\w*|DISPLAY\w*|VIEW\w*|(POINT|LINE|AREA)LABEL"
)
# Any other line is harmless too if it stands under such a heading.
_HARMLESS_PART = re.compile(
    r"DESIGN|ACCEPTANCE|TABLE|DEVELOPED|GENERALIZED|GAUGE|PERFORMANCE|STRIP|ANALYSIS MODEL|REFERENCE|PROJECT"
    r"|DIMENSION|SECTION CUT|GROUP|NAMED|HINGE|REBAR|DETAILING|VIEW|\bLOG\b"
)


class Records:
    """The lines of a file, grouped by their keyword.

    `take` returns the lines of a keyword and marks it as read. `unread` then reports the keywords that were
    never read and could change the forces.
    """

    def __init__(self, file: str, content: str, decimal: str | None) -> None:
        self.file = file
        self._by_keyword: dict[str, list[Record]] = defaultdict(list)
        self._unread: dict[str, int] = {}
        marks = {decimal: 0} if decimal else {}
        in_log = has_ended = is_harmless = False
        number = 0
        for number, line in text.model_lines(file, content):
            keyword, *rest = line.upper()[:200].split(None, 1) or [""]
            if keyword.startswith(("STARTCOMMENT", "ENDCOMMENT")):
                in_log = keyword.startswith("START")
            elif keyword.startswith("$"):
                heading = line[:200].upper()
                is_harmless = bool(_HARMLESS_PART.search(heading))
                has_ended |= "END OF MODEL FILE" in heading
            elif keyword == "END" and not rest:
                has_ended = True
            elif in_log or not keyword or (has_ended and keyword == "ETABS"):  # an old log can follow the end
                continue
            elif keyword in self._by_keyword or not _HARMLESS.fullmatch(keyword):
                keyword, *words = _words(file, number, line)
                self._by_keyword[keyword := keyword.upper()].append(Record(file, number, words, marks))
                if not is_harmless and keyword not in self._unread:
                    self._unread[keyword] = number
        if not has_ended:
            raise damaged(f"{file} is cut short at line {number}: the closing END is missing.")

    def take(self, *keywords: str) -> list[Record]:
        for keyword in keywords:
            self._unread.pop(keyword, None)
        found = (record for keyword in keywords for record in self._by_keyword.get(keyword, ()))
        return sorted(found, key=attrgetter("line"))

    def things(self, keyword: str, names: int = 1, is_lenient: bool = False) -> dict[tuple[str, ...], Keys]:
        """Return the keys and values of each object that a keyword's lines describe, merged over its lines.

        The first `names` words of a line identify its object, such as a label and a storey. The result is
        keyed by those words in lower case. With `is_lenient`, a key without a value is no error.
        """
        merged: dict[tuple[str, ...], Keys] = {}
        for record in self.take(keyword):
            record.word(names - 1)
            if (key := tuple(map(str.casefold, record.words[:names]))) not in merged:
                merged[key] = Keys(record, is_lenient)
            merged[key].add(record, names)
        return merged

    def named(self, keyword: str, is_lenient: bool = False) -> dict[str, Keys]:
        return {name: keys for (name,), keys in self.things(keyword, 1, is_lenient).items()}

    def once_each(self, keyword: str) -> dict[str, Record]:
        """Return a keyword's lines by the lower-case name that each defines.

        Two different lines that define the same name are an error.
        """
        found: dict[str, Record] = {}
        for record in self.take(keyword):
            if (first := found.setdefault(record.word(0).casefold(), record)).words != record.words:
                raise record.fault(f"{keyword} “{record.word(0)[:80]}” is also defined on line {first.line}.")
        return found

    def unread(self) -> Iterator[Unmodelled]:
        for keyword, line in self._unread.items():
            yield Unmodelled("commands", "Commands that are not read", f"{keyword[:40]} (line {line})")


def _words(file: str, number: int, line: str) -> list[str]:
    """Split a line at its blanks. A name in quotation marks is one word, in which "" stands for one mark.

    `file` and `number` are the file's name and the line's number, for errors.
    """
    text.check_length(file, number, line)
    if line.count('"') % 2:
        raise damaged(f"{file}, line {number}: A quotation mark is not closed.")
    if '""' in line:
        return [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]
    parts = line.split('"')
    words = parts[0].split()
    for place in range(1, len(parts), 2):
        words.append(parts[place])
        words += parts[place + 1].split()
    return words
