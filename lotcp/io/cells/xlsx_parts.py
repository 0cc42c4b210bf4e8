"""Handlers for the XML parts of a workbook (ECMA-376), other than its sheets."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable

from lotcp.io import limits

Attributes = dict[str, str]

DATE, PERCENTAGE = "date", "percentage"

_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_BUILT_IN_PERCENTAGES = {9, 10}
_LITERALS = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Part:
    """expat appends character data to `pieces`. Tags may carry a namespace prefix."""

    def __init__(self) -> None:
        self.pieces: list[str] = []

    def feed(self, chunk: bytes, parse: Callable[[bytes], object]) -> None:
        """Take the next bytes of the part; an empty chunk is the last."""
        parse(chunk)

    def start(self, tag: str, attributes: Attributes) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        raise NotImplementedError


class Elements(Part):
    """The attributes of a small part's elements, under `tag` and under `parent/tag`."""

    def __init__(self) -> None:
        super().__init__()
        self._found: dict[str, list[Attributes]] = defaultdict(list)
        self._open = [""]

    def __getitem__(self, tag: str) -> list[Attributes]:
        return self._found[tag]

    def start(self, tag: str, attributes: Attributes) -> None:
        tag, attributes = local_name(tag), {local_name(name): value for name, value in attributes.items()}
        self._found[tag].append(attributes)
        self._found[f"{self._open[-1]}/{tag}"].append(attributes)
        self._open.append(tag)
        limits.require_within(len(self._open), limits.JSON_NESTING + 16, "levels of nesting")

    def end(self, tag: str) -> None:
        self._open.pop()


class SharedStrings(Part):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str | None] = []
        self._runs: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.pieces.clear()

    def end(self, tag: str) -> None:
        tag = local_name(tag)
        if tag == "t":
            self._runs.append("".join(self.pieces))
        elif tag == "rPh":  # a pronunciation guide, not part of the text
            self._runs.pop()
        elif tag == "si":
            self.texts.append(clean_text("".join(self._runs)))
            self._runs.clear()


def number_styles(styles: Elements) -> dict[str, str | int]:
    """The cell styles that change what a number means: DATE, PERCENTAGE, or a width to pad with zeros."""
    codes = {int(entry["numFmtId"]): entry["formatCode"] for entry in styles["numFmts/numFmt"]}
    meanings: dict[str, str | int] = {}
    for position, style in enumerate(styles["cellXfs/xf"]):
        number = int(style.get("numFmtId", 0))
        code = _LITERALS.sub("", codes.get(number, "")[:255]).lower()
        if re.search("[dmyhs]", code) if number in codes else number in _BUILT_IN_DATES:
            meanings[str(position)] = DATE
        elif "%" in code or number in _BUILT_IN_PERCENTAGES:
            meanings[str(position)] = PERCENTAGE
        elif re.fullmatch("00+", code):
            meanings[str(position)] = len(code)
    return meanings


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def clean_text(text: str) -> str | None:
    if "_x" in text:
        units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
        text = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # an emoji is two escapes
    return unicodedata.normalize("NFC", text).strip() or None
