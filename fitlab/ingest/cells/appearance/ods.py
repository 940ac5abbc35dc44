"""The looks of an OpenDocument workbook. Its number styles are put into Excel's codes."""

import io
import math
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from xml.etree.ElementTree import Element, iterparse

from fitlab.ingest.cells.appearance.looks import CellStyle, Looks
from fitlab.ingest.cells.limits import MAX_COLUMNS, MAX_LINES
from fitlab.ingest.notation.number_formats import matters

_MOST_PARENTS = 10


def read_looks(data: bytes, names: Sequence[str]) -> dict[str, Looks]:
    """The looks of the sheets with these names."""
    styles = _Styles()
    found: dict[str, Looks] = {}
    looks, row = Looks(), 0
    defaults: list[str] = []
    for tag, element in _elements(zipfile.ZipFile(io.BytesIO(data))):
        if tag in ("style", "number-style", "percentage-style", "currency-style"):
            styles.named[_keys(element).get("name", "")] = element
        elif tag == "table-column":
            keys = _keys(element)
            repeats = min(int(keys.get("number-columns-repeated", 1)), MAX_COLUMNS - len(defaults))
            defaults += [keys.get("default-cell-style-name", "")] * repeats
        elif tag == "table-row":
            repeats = int(_keys(element).get("number-rows-repeated", 1))
            _add_row(looks, element, range(row, min(row + repeats, MAX_LINES)), styles, defaults)
            row += repeats
            element.clear()
        elif tag == "table":
            found[_keys(element).get("name", "")] = looks
            looks, row, defaults = Looks(), 0, []
    return {name: found[name] for name in names}


def _elements(archive: zipfile.ZipFile) -> Iterator[tuple[str, Element]]:
    for part in ("styles.xml", "content.xml"):
        if part in archive.namelist():
            with archive.open(part) as member:
                yield from ((_bare(element.tag), element) for _, element in iterparse(member))


def _bare(name: str) -> str:
    return name.rpartition("}")[2]


def _keys(element: Element) -> Mapping[str, str]:
    return {_bare(key): value for key, value in element.items()}


def _add_row(
    looks: Looks, element: Element, rows: range, styles: "_Styles", defaults: Sequence[str]
) -> None:
    column, filled = 0, False
    for cell in element:
        keys = _keys(cell)
        start, column = column, column + int(keys.get("number-columns-repeated", 1))
        if not ("value-type" in keys or "formula" in keys):
            continue
        filled = True
        for position in product(rows, range(start, min(column, MAX_COLUMNS))):
            inherited = defaults[position[1]] if position[1] < len(defaults) else ""
            style = styles.of(keys.get("style-name", inherited))
            percent = keys.get("value-type") == "percentage" and not style.code
            looks.add(position, style._replace(code="0%") if percent else style)
            if keys.get("value-type") == "error":
                looks.errors[position] = "".join(cell.itertext()).strip() or "#N/A"
            elif "formula" in keys and not len(cell) and not any(k.endswith("value") for k in keys):
                looks.unsaved.append(position)
    if filled and _keys(element).get("visibility", "visible") != "visible":
        looks.hidden += rows


class _Styles:
    """The styles of a workbook by name, with what each inherits."""

    def __init__(self) -> None:
        self.named: dict[str, Element] = {}
        self._known: dict[str, CellStyle] = {}

    def of(self, name: str) -> CellStyle:
        if name not in self._known:
            keys: dict[str, str] = {}
            parent = name
            for _ in range(_MOST_PARENTS):
                if (style := self.named.get(parent)) is not None:
                    keys = {k: v for part in style.iter() for k, v in _keys(part).items()} | keys
                    parent = _keys(style).get("parent-style-name", "")
            code = self._code(keys.get("data-style-name", ""))
            struck = keys.get("text-line-through-style", "none") != "none"
            self._known[name] = CellStyle(code if matters(code) else "", struck)
        return self._known[name]

    def _code(self, name: str) -> str:
        if (style := self.named.get(name)) is None:
            return ""
        cases = [_keys(part) for part in style if _bare(part.tag) == "map"]
        sections = [
            f"[{case['condition'].removeprefix('value()').replace('!=', '<>')}]"
            + _section(self.named[case["apply-style-name"]])
            for case in cases
        ]
        return ";".join([*sections, _section(style)])


def _section(style: Element) -> str:
    code = ""
    for part in style:
        if _bare(part.tag).endswith("number"):
            thousands = math.log(float(_keys(part).get("display-factor", 1)), 1000)
            code += "0" + "," * round(thousands)
        elif _bare(part.tag) == "text":
            text = (part.text or "").replace('"', "")
            code += "%" if "%" in text and _bare(style.tag) == "percentage-style" else f'"{text}"'
    return code
