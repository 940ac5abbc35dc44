"""The looks of an xlsx workbook, and its cells that lie far from the table.

Sheets are searched with patterns and not parsed: most of a large one holds nothing of interest.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, fromstring

from fitlab.ingest.cells.appearance.looks import CellStyle, Looks, Position
from fitlab.ingest.notation.addresses import CellRange, column_index
from fitlab.ingest.notation.number_formats import matters

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_PIECE_BYTES = 1 << 20
_LARGEST_PART = 50_000_000
_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)(?:</(?:\w+:)?c>|\Z)))", re.S
)
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_PLACE = re.compile(rb"""\br=["']([A-Z]{0,3})(\d{1,7})""")
_STYLE = re.compile(rb"""\bs=["'](\d{1,6})""")
_HIDDEN = re.compile(rb"""\b(hidden=["'](1|true)|ht=["']0["'])""")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)(?: [^>/]*)?>([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
# What makes a piece worth a closer look. Each begins with fixed text, which is found quickly.
_SIGNS = [
    re.compile(sign)
    for sign in (
        rb"""hidden=["'][1t]""",
        rb' ht="0"',
        rb"""t=["']e["']""",
        rb"</f>(?!<v>[^<])",
        rb"<f(?: [^>]*)?/>(?!<v>[^<])",
        rb":f[ >/]",
    )
]


def read_looks(data: bytes, names: Sequence[str]) -> dict[str, Looks]:
    """The looks of the sheets with these names."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    styles = _styles(archive)
    calculation = _part(archive, "xl/workbook.xml").find("{*}calcPr")
    stale = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
    parts = _sheet_parts(archive)
    return {name: _looks(archive, parts[name], styles, stale) for name in names}


def filled_cells(data: bytes) -> Iterator[tuple[str, Position]]:
    """Each cell that holds something, with the name of its sheet."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    for name, part in _sheet_parts(archive).items():
        for piece, row in _pieces(archive, part):
            for position, match in _cells(piece, row):
                if match[3] and _VALUE.search(match[3]):
                    yield name, position


def cropped(data: bytes, area: CellRange) -> bytes:
    """The workbook without the cells outside `area`."""
    archive, copy = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    sheets = set(_sheet_parts(archive).values())

    def kept(match: re.Match[bytes]) -> bytes:
        place = _PLACE.search(match[2] or b"")
        if (
            place
            and place[1]
            and not area.holds(int(place[2]) - 1, column_index(place[1].decode()))
        ):
            return b""
        return match[0]

    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in dict.fromkeys(archive.namelist()):
            with target.open(name, "w") as member:
                for piece, _ in _pieces(archive, name):
                    member.write(_ROW_OR_CELL.sub(kept, piece) if name in sheets else piece)
    return copy.getvalue()


def _part(archive: zipfile.ZipFile, name: str) -> Element:
    with archive.open(name) as member:
        return fromstring(member.read(_LARGEST_PART))


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    members = {name.lower(): name for name in archive.namelist()}
    targets = {
        item.get("Id"): posixpath.normpath(posixpath.join("/xl", item.get("Target", "")))[1:]
        for item in _part(archive, "xl/_rels/workbook.xml.rels")
    }
    parts = {
        sheet.get("name", ""): targets.get(link, "").lower()
        for sheet in _part(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    return {name: members[part] for name, part in parts.items() if part in members}


def _styles(archive: zipfile.ZipFile) -> dict[bytes, CellStyle]:
    """The styles that matter, by their numbers as a sheet writes them."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = _part(archive, "xl/styles.xml")
    own = root.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN | {item.get("numFmtId", ""): item.get("formatCode", "") for item in own}
    struck = {
        str(number)
        for number, font in enumerate(root.iterfind("{*}fonts/*"))
        if any(line.get("val") not in ("0", "false") for line in font.iterfind(".//{*}strike"))
    }
    styles = {}
    for number, style in enumerate(root.iterfind("{*}cellXfs/*")):
        code = codes.get(style.get("numFmtId", ""), "")
        found = CellStyle(code if matters(code) else "", style.get("fontId") in struck)
        if any(found):
            styles[b"%d" % number] = found
    return styles


def _pieces(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[bytes, int]]:
    """A sheet in pieces of whole rows, each with the index of the row before it."""
    rest, row = b"", -1
    with archive.open(part) as member:
        while data := member.read(max(_PIECE_BYTES, len(rest))):
            data = rest + data
            end = data.rfind(b"row>") + 4 if b"row>" in data else 0
            piece, rest = data[:end], data[end:]
            yield piece, row
            last = _ROW.findall(piece[-_PIECE_BYTES // 100 :])
            place = _PLACE.search(last[-1]) if last else None
            row = int(place[2]) - 1 if place else row + len(_ROW.findall(piece))
    yield rest, row


def _cells(piece: bytes, row: int) -> Iterator[tuple[Position, re.Match[bytes]]]:
    """The rows and cells of a piece. One that does not name its place follows the one before."""
    column = -1
    for match in _ROW_OR_CELL.finditer(piece):
        place = _PLACE.search(match[1] or match[2] or b"")
        if match[1] is not None:
            row, column = int(place[2]) - 1 if place else row + 1, -1
        elif place and place[1]:
            row, column = int(place[2]) - 1, column_index(place[1].decode())
        else:
            column += 1
        yield (row, column), match


def _looks(
    archive: zipfile.ZipFile, part: str, styles: dict[bytes, CellStyle], stale: bool
) -> Looks:
    looks, zeros, worked_out = Looks(), [], not stale
    for piece, row in _pieces(archive, part):
        styled = styles and (b"0" in styles or not styles.keys().isdisjoint(_STYLE.findall(piece)))
        doubted = not worked_out and _FORMULA.search(piece)
        if not (styled or doubted or any(sign.search(piece) for sign in _SIGNS)):
            continue
        for position, match in _cells(piece, row):
            if match[1] is not None and _HIDDEN.search(match[1]):
                looks.hidden.append(position[0])
            if not (content := match[3]):
                continue
            number = _STYLE.search(match[2]) if styled else None
            if style := styles.get(number[1] if number else b"0"):
                looks.add(position, style)
            kind = found[1] if (found := _TYPE.search(match[2])) else b"n"
            if kind == b"e" or _FORMULA.search(content):
                value = found[1] if (found := _VALUE.search(content)) else None
                if kind == b"e" and value:
                    looks.errors[position] = value[:20].decode("utf-8", "replace")
                elif not value and kind != b"str":
                    looks.unsaved.append(position)
                elif value == b"0" and not worked_out:
                    zeros.append(position)
                elif value:
                    worked_out = True
    # A program that leaves the working out to Excel may save a zero for every formula.
    looks.unsaved += [] if worked_out else zeros
    return looks
