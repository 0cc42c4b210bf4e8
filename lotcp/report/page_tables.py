"""Tables as the page holds them: the first rows as HTML, and all of them as data for its script."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from lotcp.models.views import Cell, Format, Table
from lotcp.planner.figures import Catalogue
from lotcp.planner.formats import cell_text
from lotcp.report.wording import stacked

SHOWN_CELLS = 1600
"""Of each table, until the reader asks for more."""
HELD_CELLS = 6_000_000
"""Of each table. A page with more is too large to mail or to open."""


class PageTables:
    """Cells are formatted here, and the data refers to each distinct text by its number."""

    def __init__(self) -> None:
        self._texts: dict[str, int] = {"": 0}
        self._numbers: dict[Format, dict[Cell, int]] = {}
        self._data: list[dict[str, Any]] = []

    def data(self) -> dict[str, Any]:
        return {"texts": list(self._texts), "tables": self._data}

    def add(self, table: Table, owners: Catalogue | None = None) -> dict[str, Any]:
        """What the template needs. With `owners`, the page shows the rows of one of them at a time."""
        skipped = len(owners.headings) if owners else 0
        columns = table.columns[skipped:]
        positions = {code: at for at, code in enumerate(owners.codes if owners else ())}
        groups: list[list[list[int]]] = [[] for _ in positions or [None]]
        is_text, held = [False] * len(columns), 0
        for row in islice(table.rows, HELD_CELLS // len(columns)):
            cells, held = row[skipped:], held + 1
            if not table.formats:
                is_text = [is_text[at] or (isinstance(cell, str) and cell != "") for at, cell in enumerate(cells)]
            group = groups[positions[str(row[0])] if owners else 0]
            group.append(self._numbered(cells, table.formats_of(row)[skipped:]))
        if table.formats:
            is_text = [format.kind in ("plain", "period") for format in table.formats[skipped:]]
        texts, shown = list(self._texts), max(10, round(SHOWN_CELLS // len(columns), -1 if table.across else -2))
        periods_from = len(columns) - table.across
        layout = {"isText": is_text, "across": table.across, "step": shown, "missing": table.length - held}
        self._data.append({"title": table.title, "columns": columns, "groups": groups} | layout)
        return {
            "number": len(self._data) - 1,
            "title": table.title,
            "note": table.note,
            "headings": [stacked(heading) if at >= periods_from else [heading] for at, heading in enumerate(columns)],
            "is_text": is_text,
            "is_wide": bool(table.across),
            "is_dated": bool(table.formats) and table.formats[0].kind == "period",
            "rows": [[texts[cell] for cell in row] for row in groups[0][:shown]],
            "length": len(groups[0]) if owners else table.length,
            "is_empty": not table.length,
        }

    def _numbered(self, cells: Sequence[Cell], formats: Sequence[Format]) -> list[int]:
        numbers = []
        for cell, format in zip(cells, formats, strict=True):
            if cell is None:
                numbers.append(0)
                continue
            known = self._numbers.get(format) or self._numbers.setdefault(format, {None: 0})
            if cell not in known:
                known[cell] = self._texts.setdefault(cell_text(cell, format), len(self._texts))
            numbers.append(known[cell])
        return numbers
