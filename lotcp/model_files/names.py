"""Names for the columns and rows of a file, in the characters that every reader of LP and MPS takes."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.draft import Draft
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.text.names import row_tag, variable_name
from lotcp.propagators.rows import ALWAYS, join_rows
from lotcp.solving.backends.program import Program

LONGEST = 200

_BRACKETS = str.maketrans("[]", "()")
_KEYWORDS = (
    "min|max|m(in|ax)i(mi[sz]e|mum)|st|s\\.t\\.?|st\\.|subject|such|to|that|bounds?|bin|binary|binaries|gen|generals?"
    "|int|integers?|semis?|sos[12]?|free|end|obj|objsense|name|rows|columns|rhs(_v)?|ranges?|marker|endata|indicators"
    "|[qc]section|q(c?matrix|uadobj)|sets|delayedrows|modelcuts|usercuts|gencons|pwl(obj|nam|con)"
    "|scenario|lazy|user|constraints|cuts|constant"
)
# A reader may take the start of `inflow`, `nanny` or `e5` for a number.
_MISREAD = re.compile(rf"[^a-z_]|inf|nan|e[\de]|(e|{_KEYWORDS})$", re.IGNORECASE)


def column_names(draft: Draft, columns: Ints, has_constant: bool) -> list[str]:
    names = [variable_name(draft, at) if at < draft.size else f"helper{at}" for at in columns.tolist()]
    return _distinct(names + ["objective constant"] * has_constant)


def row_names(draft: Draft, flat: FlatModel, program: Program) -> list[str]:
    """A row of the programme has the name of the posted row with the same terms, wherever presolve has put it."""
    posted = replace(flat, rows=join_rows(draft.rows)).plain_rows
    names = (row_tag(draft, at).entry(row) for at, rows in enumerate(draft.rows) for row in range(len(rows.low)))
    waiting: dict[object, list[str]] = {}
    for key, name, condition in zip(_keys(*posted[:5]), names, posted.condition, strict=True):
        if condition == ALWAYS:
            waiting.setdefault(key, []).append(name)
    keys = _keys(program.starts, program.columns, program.coefficients, program.row_low, program.row_high)
    return _distinct(waiting[key].pop(0) if waiting.get(key) else f"row{at}" for at, key in enumerate(keys))


def _keys(starts: Ints, columns: Ints, coefficients: Floats, low: Floats, high: Floats) -> Iterator[object]:
    for first, last, *sides in zip(starts, starts[1:], np.isfinite(low), np.isfinite(high), strict=False):
        # By the ratios of its terms, as a row may have been scaled.
        ratios = (coefficients[first:last] / np.abs(coefficients[first : first + 1])).astype(np.float32)
        yield columns[first:last].tobytes(), ratios.tobytes(), *sides


def _distinct(names: Iterable[str]) -> list[str]:
    taken: dict[str, int] = {}
    for name in names:
        plain = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
        stem = re.sub(r"[^A-Za-z0-9_.,()]+", "_", plain.replace(", ", ",").translate(_BRACKETS))[:LONGEST]
        name = stem = f"_{stem}" if not stem or _MISREAD.match(stem) else stem
        while name in taken:
            taken[stem] += 1
            name = f"{stem}_{taken[stem]}"
        taken[name] = 1
    return list(taken)
