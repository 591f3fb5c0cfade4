"""The opening of a DXF file, ASCII or binary."""

import io
import logging
import re

from ezdxf.document import Drawing
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.common.errors import damaged
from service.formats.imports.kinds import BINARY_DXF

# ezdxf's remarks on tables and handles would otherwise go to the terminal, or into the JSON log.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())

# By the value of $INSUNITS.
_UNITS = {
    1: "in", 2: "ft", 3: "mile", 4: "mm", 5: "cm", 6: "m", 7: "km", 8: "microinch", 9: "thou", 10: "yd",
    11: "angstrom", 12: "nm", 13: "um", 14: "dm", 15: "dam", 16: "hm", 21: "survey_foot",
}  # fmt: skip


def open_drawing(file: Upload, context: Context) -> Drawing:
    if file.data.startswith(BINARY_DXF):
        if b"EOF\0" not in file.data[-64:]:
            raise damaged(f"{file.name} is cut short: the DXF end-of-file mark is missing.")
        return Drawing.load(binary_tags_loader(file.data))
    content = _decode(file, context).replace("\r\r\n", "\n")
    end = content.rfind("EOF")
    if end < 0 or "ENDSEC" not in content[max(end - 1000, 0) : end]:
        raise damaged(f"{file.name} is cut short: the DXF end-of-file mark is missing.")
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


def _decode(file: Upload, context: Context) -> str:
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", file.data)
    if page and not (context.options.encoding or text.marked_encoding(file.data) or text.is_utf8(file.data)):
        return file.data.decode(toencoding(page[1].decode()), "surrogateescape")
    return text.decode(file, context)
