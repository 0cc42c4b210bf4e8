"""What calamine does not tell of a workbook: its size unpacked, formulas that were never calculated, and formats."""

import io
import math
import posixpath
import re
import zipfile
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.io.cells.sheet import Unreadable, Value, column_letters, column_number

_UNCALCULATED = Unreadable("its formula has no saved value; open the workbook in a spreadsheet program and save it")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERALS = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].')
_ODS_PERCENTAGE = re.compile(rb'office:value-type="percentage" office:value="([^"]+)"')
_ODS_ERROR = re.compile(rb'office:value-type="float" office:value="0"([^<>]*><text:p>(?:#|Err:))')


class Package:
    """`content` is the file as calamine is to read it."""

    def __init__(self, content: bytes) -> None:
        self.content, self.suffix = content, ".xls"
        self._sheets: dict[str, str] = {}
        if not content.startswith(b"PK"):
            return
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._parts = {_key(info.filename): info for info in self._archive.infolist()}
        size = sum(info.file_size for name, info in self._parts.items() if "media/" not in name)
        limits.require_within(size, limits.UNPACKED_BYTES, "bytes once unpacked")
        if "content.xml" in self._parts:
            self.suffix = ".ods"
            self._keep_what_ods_shows()
            return
        links = self._links("") if "_rels/.rels" in self._parts else {}
        main = next((target for kind, target in links.values() if kind == "officeDocument"), "xl/workbook.xml")
        if main not in self._parts:
            raise InputError("this archive is not a workbook; save the data as .xlsx or CSV")
        self.suffix = ".xlsb" if main.endswith(".bin") else ".xlsx"
        if self.suffix == ".xlsx":
            self._open(main)

    def _open(self, main: str) -> None:
        text, links = self._read(main), self._links(main)
        workbook = fromstring(text)
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
            if link in links:
                self._sheets[sheet.get("name", "")] = links[link][1]
            elif sheet.get("state", "visible") != "visible":
                # An old macro module is listed as a sheet with no part behind it, which calamine refuses.
                entry = rb'<(\w+:)?sheet (?![^<>]*:id="[^"])[^<>]*/>'
                self._replace(main, re.sub(entry, b"", text))
        # A writer that cannot calculate stores 0, and asks for a calculation on opening.
        self._is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in workbook.iterfind("{*}calcPr"))
        styles = next((target for kind, target in links.values() if kind == "styles" and target in self._parts), None)
        self._formats = _formats(fromstring(self._read(styles))) if styles else {}

    def scan(self, name: str) -> dict[tuple[int, int], Value]:
        """By row number and column: what the cells show that calamine would misread."""
        if name not in self._sheets:
            return {}
        text, shown = self._read(self._sheets[name]), dict[tuple[int, int], Value]()
        limits.require_within(text.count(b"c>"), limits.CELLS, "cells or more")
        if b"&#" in text and re.search(rb"<v>[-.0-9]+&#", text):  # calamine would drop the digits that follow
            raise ValueError("a number is spelt with an XML entity")
        is_styled = any(b' s="%s"' % style.encode() in text for style in self._formats)
        has_formulas = b"</f>" in text or b":f>" in text or b"<f " in text
        if not (is_styled or has_formulas or _most_cells(text) > limits.GRID):
            return {}
        number = height = width = 0
        for _, row in iterparse(io.BytesIO(text)):
            if row.tag.rpartition("}")[2] != "row":
                continue
            number, column = int(row.get("r", number + 1)), -1
            for cell in row:
                column = column_number(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
                if len(cell):
                    height, width = max(height, number), max(width, column + 1)
                    if (len(cell) > 1 or cell[0].tag[-1] == "f" or is_styled) and (value := self._shown(cell)):
                        shown[number, column] = value
            row.clear()
        if height * width > limits.GRID:  # calamine takes memory for every cell of the rectangle
            corner = f"column {column_letters(width - 1)} and row {height:,}"
            raise InputError(f"sheet {name!r}: too large, as cells reach to {corner}; delete those that have strayed")
        return shown

    def _shown(self, cell: Element) -> Value:
        parts, kind = {part.tag.rpartition("}")[2]: part.text for part in cell}, cell.get("t", "n")
        text = parts.get("v")
        is_formula = "f" in parts and "is" not in parts and not (kind == "str" and "v" in parts)
        if is_formula and (not text or (self._is_stale and kind == "n" and not float(text))):
            return _UNCALCULATED
        if not (text and kind == "n" and (code := self._formats.get(cell.get("s", "0")))):
            return None
        if "%" in code:
            return f"{100 * float(text):.12g}%"
        return f"{int(float(text)):0{len(code)}d}" if float(text).is_integer() else None

    def _keep_what_ods_shows(self) -> None:
        """A percentage stays one, and an error that an older program stored as 0 stays an error."""
        text, as_text = self._read("content.xml"), b'office:value-type="string" office:string-value='
        changed = _ODS_PERCENTAGE.sub(lambda found: as_text + b'"%.12g%%"' % (100 * float(found[1])), text)
        changed = _ODS_ERROR.sub(as_text + rb'"#ERROR"\1', changed)
        if changed != text:
            self._replace("content.xml", changed)

    def _replace(self, part: str, text: bytes) -> None:
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, info in self._parts.items():
                if "media/" not in name:
                    archive.writestr(info.filename, text if name == part else self._archive.read(info))
        self.content = content.getvalue()

    def _read(self, part: str) -> bytes:
        text = self._archive.read(self._parts[part])
        if b"<!DOCTYPE" in text:
            raise ValueError("it declares a document type")
        return text

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by its id."""
        folder, name = posixpath.split(part)
        links = fromstring(self._read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                _key(posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/")))),
            )
            for link in links
        }


def _most_cells(text: bytes) -> float:
    """A quick bound on the rectangle that a sheet's cells span."""
    last = re.match(rb' r="[A-Z]*(\d+)"', text[text.rfind(b' r="') :][:40])
    if last is None or b" r='" in text:
        return math.inf
    is_wide = re.search(rb'c r="[A-Z][A-Z]', text)
    return int(last[1]) * (26 if not is_wide else 16_384 if re.search(rb'c r="[A-Z][A-Z][A-Z]', text) else 702)


def _key(name: str) -> str:
    return unquote(name).replace("\\", "/").lstrip("/").casefold()


def _formats(styles: Element) -> dict[str, str]:
    """By style, the formats that change what a number means: percentages, and codes padded with zeros."""
    own = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    ids = (style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    codes = (_LITERALS.sub("", own.get(key, _BUILT_IN_FORMATS.get(key, ""))[:255]) for key in ids)
    return {str(style): code for style, code in enumerate(codes) if "%" in code or re.fullmatch("00+", code)}
