"""What each layer of a drawing stands for. As in CAD programs, letter case does not matter."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

from ezdxf.document import Drawing

from service.formats.imports.common.draft import some
from service.formats.imports.common.options import ImportOptions, invalid_options
from service.formats.imports.dxf.loading import readable

INHERITED = 0  # layer "0": inside a block it means the layer of the insertion


@dataclass(frozen=True)
class Layer:
    """A layer of the drawing, with what the import options make of it."""

    name: str
    label: str  # the name after mapping
    support: str | None
    wanted: bool  # the options do not leave it out
    off: bool
    frozen: bool  # also hides whatever is inserted on it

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
    """The drawing's layers, numbered in the order in which entities mention them."""

    def __init__(self, drawing: Drawing, options: ImportOptions) -> None:
        self._options = options
        self._table = {readable(entry.dxf.name).casefold(): entry for entry in drawing.layers}
        self._numbers: dict[str, int] = {}
        self._spellings: dict[str, int] = {}
        self.all: list[Layer] = []
        self.number("0")

    def number(self, spelling: str) -> int:
        if spelling not in self._spellings:
            name = readable(spelling) or "0"
            if name.casefold() not in self._numbers:
                self._numbers[name.casefold()] = len(self.all)
                self.all.append(self._describe(name))
            self._spellings[spelling] = self._numbers[name.casefold()]
        return self._spellings[spelling]

    def check_options(self) -> None:
        """Refuse a pattern that matches no layer: a misspelt one would quietly drop members or joints."""
        known = sorted({*self._table, *self._numbers})
        names = [layer.name for layer in self.all] + [layer.label for layer in self.all] + known
        for option in "layers", "join_crossings":
            for pattern in getattr(self._options, option) or ():
                if not any(matches(name, [pattern]) for name in names):
                    drawn = some((layer.name for layer in self.all), max_listed=40)
                    raise invalid_options(
                        {option: f"No layer matches “{pattern}”. The drawing uses {drawn}."}
                    )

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
