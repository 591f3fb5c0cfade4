"""The detection of an upload's kind of file, and of the reader that takes it.

The content decides the kind. The file's name is used only for plain text that has no telltale start, and to
say which format a refused file is in.
"""

import io
import re
import zipfile
from pathlib import PurePath
from typing import Literal, NamedTuple

from service.formats.imports.common.draft import Upload
from service.formats.imports.common.errors import damaged, unsupported
from service.formats.imports.common.text import marked_encoding
from service.formats.json_input import GZIP_MAGIC

ZIP, OLE, BINARY_DXF = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"AutoCAD Binary DXF"


class Reader(NamedTuple):
    """A reader module of this package, with the signs by which its files are recognised.

    The module has `read(files, context)`, which returns a list of drafts. If `gives` is "building", it has
    `read_model(file, context)` instead, which returns a BuildingModel.
    """

    module: str
    gives: Literal["parts", "frame", "building"]  # an import takes at most one frame or building
    suffixes: str = ""  # a file with such a suffix that does not match `mark` is damaged or misnamed
    mark: str = ""  # a regular expression that the start of such a file matches
    sheet: str = ""  # the name of a sheet that marks a workbook as this reader's


# Where files disagree, the values from a reader earlier in this list override those from a later one.
READERS = {
    "JSON": Reader("merge.document", "parts"),
    "Excel": Reader("tables", "parts", ".xlsx .xlsm .xls"),
    "CSV": Reader("tables", "parts", ".csv .tsv"),
    "DXF": Reader("dxf", "frame", ".dxf", r"(?i)\A(?:999 *\n.*+\s*+)*+0\s+SECTION\b"),
    "IFC": Reader("ifc", "building", ".ifc", r"\AISO-10303-21"),
    "ETABS": Reader("etabs", "building", ".e2k .$et", r'(?im)^\s*+(PROGRAM\s+"ETABS|\$ STORIES - IN SEQ)'),
    "SAP2000": Reader(
        "sap2000", "building", ".s2k .$2k", r'(?im)^[ \t]*+TABLE:[ \t]++"[A-Z]', "Program Control"
    ),
    "STAAD": Reader(
        "staad",
        "building",
        ".std .anl",
        r"(?im)(\A(?:\*.*+\s*+)*+|^ *+[0-9]++\. ++)STAAD[ \t]++(PLA|SPA|TRU|FLO)",
    ),
}
_READ = f"These are read: {', '.join(READERS)}."
_AS_IFC = "Export its structural analysis model as IFC4."
_OTHER_SUFFIXES = {
    ".sdb .sbk": "a binary SAP2000 model. Export it as a .s2k text file, or send the .$2k file beside it.",
    ".edb .ebk": "a binary ETABS model. Export it as an .e2k text file, or send the .$et file beside it.",
    ".fdb .f2k .$sf": "a SAFE model of a slab. Send the ETABS model of the building, as an .e2k text file.",
    ".rvt .rfa": f"a Revit model. {_AS_IFC}",
    ".rtd": f"a Robot model. {_AS_IFC}",
    ".rf5 .rf6 .rs8 .rs9": f"an RFEM or RSTAB model. {_AS_IFC}",
    ".esa": f"a SCIA Engineer model. {_AS_IFC}",
    ".mgb .mgt .mcb .mct": f"a midas model. {_AS_IFC}",
    ".gwb .gwa": f"a GSA model. {_AS_IFC}",
    ".r3d .r2d": f"a RISA model. {_AS_IFC}",
    ".tsmd": f"a Tekla Structural Designer model. {_AS_IFC}",
    ".dwg .dgn .skp .3dm": "a drawing in a CAD program's own format. Save it as DXF.",
    ".mdb .accdb": "an Access database. Export the model as a text file.",
}
_OTHER_STARTS = (
    (rb"AC10\d\d", "a DWG drawing. Save it as DXF."),
    (rb"%PDF", f"a PDF document. {_READ}"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", f"a picture. {_READ}"),
    (rb"\x1f\x8b|Rar!|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ", "a compressed archive. Unpack it first."),
)
_JSON_START = re.compile(r'\{|\[\s*[{\["\]]')
_HEAD_BYTES, _SHEET_LIST_BYTES = 2**13, 2**20


def recognises(name: str, data: bytes) -> bool:
    """Return whether the file is meant for import, even in an unsupported format, and is not a JSON job."""
    if data.startswith(GZIP_MAGIC) or _JSON_START.match(_head(data)):
        return False
    suffix = PurePath(name).suffix.lower()
    return data.startswith((ZIP, OLE)) or _by_mark(data) is not None or suffix not in ("", ".json")


def is_model(name: str, data: bytes) -> bool:
    """Return whether this is another program's model of a building."""
    kind = _kind_of_workbook(Upload(name, data)) if data.startswith(ZIP) else _by_mark(data)
    return kind is not None and READERS[kind].gives == "building"


def kind_of(file: Upload) -> str:
    """Return the file's kind as a key of `READERS`, or refuse the file and say what it seems to be."""
    head, suffix = _head(file.data), PurePath(file.name).suffix.lower()
    if _JSON_START.match(head):
        return "JSON"
    if kind := _by_mark(file.data):
        return kind
    for pattern, what in _OTHER_STARTS:
        if re.match(pattern, file.data) and not file.name.lower().endswith(".json.gz"):
            raise unsupported(f"{file.name} is {what}")
    for suffixes, what in _OTHER_SUFFIXES.items():
        if suffix in suffixes.split():
            raise unsupported(f"{file.name} is {what}")
    if file.data.startswith((ZIP, OLE)):
        return _kind_of_workbook(file)
    if file.name.lower().endswith((".json", ".json.gz")):
        return "JSON"
    if not head:
        raise damaged(f"{file.name} is empty.")
    if re.match(r"<(\?xml|!doctype|html|table|svg)", head, re.IGNORECASE):
        raise unsupported(f"{file.name} is XML or HTML. {_READ}")
    named = next((kind for kind, reader in READERS.items() if suffix in reader.suffixes.split()), "CSV")
    # Text has next to no control characters; more than 2% of them mark a binary file.
    is_binary = len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(head) / 50
    # Many programs write text tables under the name .xls.
    if named != "CSV" and (is_binary or suffix != ".xls"):
        raise damaged(f"{file.name} is damaged or misnamed: it does not begin as {named} files do.")
    if is_binary:
        raise unsupported(f"{file.name} is a binary file of an unknown kind. {_READ}")
    return "CSV"


def _by_mark(data: bytes) -> str | None:
    """Return the kind of file whose `Reader.mark` is found in the start of the data, or None."""
    if data.startswith(BINARY_DXF):
        return "DXF"
    head = "" if data.startswith((ZIP, OLE)) else _head(data)
    return next((kind for kind, one in READERS.items() if one.mark and re.search(one.mark, head)), None)


def _kind_of_workbook(file: Upload) -> str:
    """Return the kind whose `Reader.sheet` the workbook has, or else "Excel". Refuse a SAF workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive, archive.open("xl/workbook.xml") as part:
            is_plain = archive.getinfo("xl/workbook.xml").compress_type <= zipfile.ZIP_DEFLATED
            listing = part.read(_SHEET_LIST_BYTES if is_plain else 0).decode(errors="replace")
    except Exception:  # the reader of workbooks says what is wrong with it
        return "Excel"
    sheets = set(re.findall(r'name="([^"]{1,40})"', listing.casefold()))
    if {"structuralpointconnection", "structuralcurvemember"} & sheets:
        raise unsupported(
            f"{file.name} is a SAF (Structural Analysis Format) workbook, which is not read. {_AS_IFC}"
        )
    return next((kind for kind, reader in READERS.items() if reader.sheet.casefold() in sheets), "Excel")


def _head(data: bytes) -> str:
    """Return the start of the file as text, with plain line ends and no leading blanks."""
    text = data[:_HEAD_BYTES].decode(marked_encoding(data) or "utf-8", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff \t\n")
