"""Excel workbooks. Any but .xlsx is handed on.

The sheets are streamed through expat here. openpyxl is several times slower on a large sheet, and like the faster
readers it shows a formula that was never calculated as an empty cell, which would be read as no demand.
"""

import io
import posixpath
import zipfile
import zlib
from urllib.parse import unquote
from xml.parsers import expat

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.io.cells.other_workbooks import read_other_workbook
from lotcp.io.cells.sheet import Sheet
from lotcp.io.cells.xlsx_parts import Elements, Part, SharedStrings, number_styles
from lotcp.io.cells.xlsx_sheet import Worksheet

OLD_SIGNATURE = b"\xd0\xcf\x11\xe0"

_SMALL_PART_BYTES = 20_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError, LookupError, ValueError)


class _Archive(zipfile.ZipFile):
    """Finds a part whatever the case of its name, and whichever way its slashes lean."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self._parts = {_part_key(info.filename): info for info in self.infolist()}

    def __contains__(self, name: str) -> bool:
        return _part_key(name) in self._parts

    def getinfo(self, name: str) -> zipfile.ZipInfo:
        if name not in self:
            raise LookupError(f"it lacks {name}")
        return self._parts[_part_key(name)]


def _part_key(name: str) -> str:
    return unquote(name).replace("\\", "/").lstrip("/").casefold()


def read_workbook(content: bytes, wanted: str | None = None) -> list[Sheet]:
    """If a sheet has the `wanted` name, the others may be skipped."""
    if content.startswith(OLD_SIGNATURE):
        return read_other_workbook(content, ".xls")
    try:
        with _Archive(content) as archive:
            starts = _links(archive, "") if "_rels/.rels" in archive else {}
            main = next((target for kind, target in starts.values() if kind == "officeDocument"), "xl/workbook.xml")
            if main.lower().endswith(".bin") or (main not in archive and "content.xml" in archive):
                size = sum(info.file_size for info in archive.infolist())
                limits.require_within(size, limits.UNPACKED_BYTES, "bytes once unpacked")
                return read_other_workbook(content, ".xlsb" if main in archive else ".ods")
            return _read_sheets(archive, main, wanted)
    except InputError:
        raise
    except (*_DAMAGE, OverflowError) as error:
        raise InputError(f"the workbook is damaged or incomplete ({str(error)[:80]}); save it again") from None


def _read_sheets(archive: _Archive, main: str, wanted: str | None) -> list[Sheet]:
    workbook = _elements(archive, main) if main in archive else Elements()
    if not workbook["workbook"]:
        raise InputError("this archive is not a workbook; save the data as .xlsx or CSV")
    links = _links(archive, main)
    parts = {kind: target for kind, target in links.values() if target in archive}
    # An old macro module is listed as a sheet, with no part behind it.
    linked = [(sheet, *links.get(sheet.get("id", ""), ("", ""))) for sheet in workbook["sheet"]]
    listed = [(sheet, target) for sheet, kind, target in linked if kind == "worksheet"]
    listed = [(sheet, target) for sheet, target in listed if sheet["name"] == wanted] or listed
    _require_small(archive, [target for _, target in listed], parts.get("sharedStrings"))

    strings = SharedStrings()
    if "sharedStrings" in parts:
        _parse(archive, parts["sharedStrings"], strings)
    styles = number_styles(_elements(archive, parts["styles"])) if "styles" in parts else {}
    from_1904 = any(options.get("date1904") in ("1", "true") for options in workbook["workbookPr"])
    is_stale = any(options.get("fullCalcOnLoad") in ("1", "true") for options in workbook["calcPr"])
    sheets, room = [], limits.CELLS
    for sheet, target in listed:
        grid = Worksheet(strings.texts, styles, from_1904, room)
        _parse(archive, target, grid)
        room = grid.room
        sheets.append(
            Sheet(
                sheet["name"],
                sorted(grid.rows, key=lambda row: row.number),
                hidden=sheet.get("state", "visible") != "visible",
                merges=grid.merges,
                caveat=grid.distrust_zeros() if is_stale else None,
            )
        )
    lost = [sheet["name"] for sheet, kind, _ in linked if not kind and sheet.get("state", "visible") == "visible"]
    sheets += [Sheet(name, [], caveat="the workbook lists it, but does not hold its cells") for name in lost]
    return sheets


def _require_small(archive: zipfile.ZipFile, sheets: list[str], strings: str | None) -> None:
    """Count the tags as the parts unpack, which is far quicker than parsing them."""
    parts = [*sheets, strings] if strings else sheets
    size = sum(archive.getinfo(part).file_size for part in parts)
    limits.require_within(size, limits.UNPACKED_BYTES, "bytes once unpacked")
    values = tags = 0
    for part in parts:
        with archive.open(part) as stream:
            while chunk := stream.read(1 << 20):
                values += chunk.count(b"</c>")
                tags += chunk.count(b"<")
                limits.require_within(values, limits.CELLS, "cells or more")
                limits.require_within(tags, 6 * limits.CELLS, "XML tags or more")


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/"))).lstrip("/"),
        )
        for link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))["Relationship"]
    }


def _elements(archive: zipfile.ZipFile, name: str) -> Elements:
    limits.require_within(archive.getinfo(name).file_size, _SMALL_PART_BYTES, f"bytes in {name}")
    elements = Elements()
    _parse(archive, name, elements)
    return elements


def _parse(archive: zipfile.ZipFile, name: str, part: Part) -> None:
    def refuse_entities(*_: object) -> None:
        raise ValueError("it declares a document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler, parser.EndElementHandler = part.start, part.end
    parser.CharacterDataHandler = part.pieces.append
    with archive.open(name) as stream:
        while chunk := stream.read(1 << 20):
            part.feed(chunk, lambda piece: parser.Parse(piece, False))
    part.feed(b"", lambda piece: parser.Parse(piece, False))
    parser.Parse(b"", True)
