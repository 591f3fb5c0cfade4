"""The opening of a DXF file, ASCII or binary, with its stated unit and the meaning of each of its layers."""

import io
import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache

from ezdxf.document import Drawing
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload, some
from service.formats.imports.common.errors import damaged
from service.formats.imports.common.options import ImportOptions, invalid_options
from service.formats.imports.kinds import BINARY_DXF

# ezdxf's remarks on tables and handles would otherwise go to the terminal, or into the JSON log.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())

INHERITED = 0  # the number of layer "0", which inside a block means the layer of the insertion
# The units of length, by the value of the header variable $INSUNITS.
_UNITS = {
    1: "in", 2: "ft", 3: "mile", 4: "mm", 5: "cm", 6: "m", 7: "km", 8: "microinch", 9: "thou", 10: "yd",
    11: "angstrom", 12: "nm", 13: "um", 14: "dm", 15: "dam", 16: "hm", 21: "survey_foot",
}  # fmt: skip


def open_drawing(file: Upload, context: Context) -> Drawing:
    cut_short = damaged(f"{file.name} is cut short: the DXF end-of-file mark is missing.")
    if file.data.startswith(BINARY_DXF):
        if b"EOF\0" not in file.data[-64:]:
            raise cut_short
        return Drawing.load(binary_tags_loader(file.data))
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", file.data)
    if page and not (context.options.encoding or text.marked_encoding(file.data) or text.is_utf8(file.data)):
        content = file.data.decode(toencoding(page[1].decode()), "surrogateescape")
    else:
        content = text.decode(file, context)
    content = content.replace("\r\r\n", "\n")
    end = content.rfind("EOF")
    if end < 0 or "ENDSEC" not in content[max(end - 1000, 0) : end]:
        raise cut_short
    lines = io.StringIO(content[: end + 3].lstrip(), newline=None)
    return Drawing.read(io.StringIO("\n".join(line.strip() for line in lines)))


def stated_unit(file: Upload, drawing: Drawing) -> str | None:
    """Return the unit that the file's $INSUNITS names, or None."""
    # ezdxf makes up a header, in metres, for a file that has none.
    marked = text.marked_encoding(file.data)
    stated = "$INSUNITS" in file.data.decode(marked, "replace") if marked else b"$INSUNITS" in file.data
    return _UNITS.get(drawing.units) if stated else None


def readable(name: str) -> str:
    """Return a name with its \\U+ and \\M+ escapes undone."""
    name = decode_mif_to_unicode(decode_dxf_unicode(name))
    # Escapes spell rare characters as surrogate pairs; bytes outside the code page leave lone ones.
    return name.encode("utf-16", "surrogatepass").decode("utf-16", "replace").strip()


@dataclass(frozen=True)
class Layer:
    """A layer of the drawing, after the import options have been applied to it."""

    name: str
    label: str  # its name, or the one that the option `layer_map` gives it
    support: str | None  # the kind of support that its points and blocks are
    wanted: bool  # the options `layers` and `exclude_layers` do not leave it out
    off: bool
    frozen: bool  # unlike a layer that is off, a frozen one also hides whole blocks inserted on it

    @property
    def used(self) -> bool:
        return self.wanted and not (self.off or self.frozen)


def support_named(name: str) -> str | None:
    """Return the kind of support that a name such as SUPPORT_FIXED stands for, or None."""
    match = re.fullmatch(r"support[ _-]?(fixed|pinned|roller|guided)", name.casefold())
    return match[1] if match else None


def matches(name: str, patterns: Iterable[str]) -> bool:
    """Return whether the name fits one of the patterns, in any letter case. Only * and ? are wildcards."""
    return any(fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]")) for pattern in patterns)


class Layers:
    """The drawing's layers, numbered in the order in which entities mention them. Letter case is ignored."""

    def __init__(self, drawing: Drawing, options: ImportOptions) -> None:
        self._options = options
        self._table = {readable(entry.dxf.name).casefold(): entry for entry in drawing.layers}
        self._numbers: dict[str, int] = {}  # by the name in lower case
        self.number = cache(self._number)  # every entity asks, and undoing escapes is slow
        self.all: list[Layer] = []
        self.number("0")

    def _number(self, spelling: str) -> int:
        name = readable(spelling) or "0"
        if name.casefold() not in self._numbers:
            self._numbers[name.casefold()] = len(self.all)
            self.all.append(self._describe(name))
        return self._numbers[name.casefold()]

    def check_options(self) -> None:
        """Refuse a pattern in the option `layers` or `join_crossings` that matches no layer.

        A misspelt one would quietly drop members or joints.
        """
        names = [*self._table, *(name for layer in self.all for name in (layer.name, layer.label))]
        for option in "layers", "join_crossings":
            for pattern in getattr(self._options, option) or ():
                if not any(matches(name, [pattern]) for name in names):
                    drawn = some((layer.name for layer in self.all), max_listed=40)
                    detail = f"No layer matches “{pattern}”. The drawing uses {drawn}."
                    raise invalid_options({option: detail})

    def _describe(self, name: str) -> Layer:
        options, entry = self._options, self._table.get(name.casefold())
        name = name if entry is None else readable(entry.dxf.name)
        mapped = next((to for pattern, to in options.layer_map.items() if matches(name, [pattern])), None)
        support = support_named(mapped or name)
        if options.layers is None:
            wanted = name.casefold() != "defpoints"
        else:
            wanted = bool(mapped or support) or matches(name, options.layers)
        asked_for = name.casefold() in map(str.casefold, [*(options.layers or ()), *options.layer_map])
        return Layer(
            name=name,
            label=mapped or name,
            support=support,
            wanted=wanted and not matches(name, options.exclude_layers),
            off=entry is not None and not asked_for and entry.is_off(),
            frozen=entry is not None and not asked_for and entry.is_frozen(),
        )
