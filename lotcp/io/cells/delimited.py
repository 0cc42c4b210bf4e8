"""CSV and TSV."""

import csv
import functools
import io
import re
from itertools import pairwise

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.io.cells.sheet import Row, Sheet, Value, trimmed

SEPARATORS = "\t;,|"
SAMPLE_CHARACTERS = 50_000

_DECLARATION = re.compile(r'"?sep=([\t;,|])"?[\t;,|]*\n', re.IGNORECASE)
_NUMERIC = re.compile(r"[-+$€£]?\d[\d.,' \xa0\u202f]*")
_ONE_NUMBER = re.compile(r"[\d.]+,\d+|\d{1,3}(,\d{3})+(\.\d+)?")


def read_delimited(text: str, decimal: str | None = None) -> Sheet:
    declared = _DECLARATION.match(text)
    separator = declared[1] if declared else _find_separator(text[:SAMPLE_CHARACTERS], decimal)
    limits.require_within(text.count(separator) + text.count("\n"), limits.CELLS, "cells")
    body = text[declared.end() :] if declared else text
    # Strict, or a quote that is never closed would swallow the rest of the file.
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    rows, number, as_cell = [], 0, functools.cache(trimmed)
    try:
        for number, fields in enumerate(reader, 1):
            cells: list[Value] = [*map(as_cell, fields)]
            if any(cells):
                rows.append(Row(number, cells))
    except csv.Error as error:
        cause = "a cell is too long, or" if "limit" in str(error) else "text follows a closing quote, or"
        raise InputError(f'row {number + 1}: {cause} a quote (") is never closed') from None
    return Sheet("", rows, separator)


def _find_separator(sample: str, decimal: str | None) -> str:
    """The one that sets most numbers free. A comma may be a decimal mark, so it loses ties."""
    lines = [line.strip(" ") for line in sample.split("\n")[:200]]
    with_comma = [line for line in lines if "," in line]
    has_heading = any(line[:1].isalpha() for line in lines)
    if with_comma and has_heading and all(_ONE_NUMBER.fullmatch(line) for line in with_comma):
        return "," if decimal != "comma" and _begin_with_periods(lines) else ";"

    def merit(separator: str) -> tuple[int, int]:
        rows = [fields for line in lines if len(fields := _split(line, separator)) > 1]
        return sum(bool(_NUMERIC.fullmatch(field.strip())) for row in rows for field in row), len(rows)

    return max((separator for separator in SEPARATORS if separator in sample), key=merit, default=",")


def _begin_with_periods(lines: list[str]) -> bool:
    """Whether lines such as 1,40 and 2,70 and 3,10 count the periods, perhaps in several blocks."""
    pairs = [re.fullmatch(r"([0-9]{1,6}),[0-9]+", line) for line in lines if line[:1].isdigit()]
    leads = [int(pair[1]) for pair in pairs if pair]
    if len(leads) < max(2, len(pairs)) or leads[1] != leads[0] + 1:
        return False
    # Two lines are enough if they count from the start; otherwise the third must go on counting.
    if leads[2:3] != [leads[0] + 2] and (len(leads) > 2 or leads[0] != 1):
        return False
    return all(later > earlier or later == leads[0] for earlier, later in pairwise(leads))


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
