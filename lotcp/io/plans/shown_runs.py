"""Two sheets show the running order, but only `Plan` is read. Hidden copies tell when one of the two was edited."""

from collections import Counter
from dataclasses import replace

from lotcp.io.cells.sheet import Row, Sheet, text_of
from lotcp.models.views import Table
from lotcp.planner.lots import LOTS
from lotcp.planner.sequences import SEQUENCES

COPIES = {LOTS: "Lots as saved", SEQUENCES: "Runs as saved"}
_OF_A_RUN = ("Line", "Period", "Run", "State", "Quantity")


def with_copies(tables: list[Table]) -> list[Table]:
    shown = {t.title: replace(t, rows=list(t.rows)) for t in tables if t.title in COPIES and "Run" in t.columns}
    copies = (replace(table, title=COPIES[title]) for title, table in shown.items())
    return [*(shown.get(table.title, table) for table in tables), *copies]


def require_runs_as_saved(named: dict[str, Sheet]) -> None:
    for title, copy in COPIES.items():
        if title in named and copy in named and named[title].rows and named[copy].rows:
            for row in _edited(named[title], named[copy])[:1]:
                advice = "undo it, and edit the lots, or the line's column `sequence of` under 'Plan'"
                raise named[title].place(row).fault(f"a run was changed here, where it is not read; {advice}")


def _edited(sheet: Sheet, copy: Sheet) -> list[Row]:
    headings = list(map(text_of, copy.rows[0].cells))
    if "Quantity" not in headings:
        return []
    columns = [*headings[: headings.index("Quantity")], "Run"] if sheet.name == LOTS else [*_OF_A_RUN]
    shown, saved = _cells(sheet, columns), {cells for _, cells in _cells(copy, columns)}
    changed = [(row, cells) for row, cells in shown if cells not in saved]
    if sheet.name == LOTS:  # where lots may be added, moved and deleted
        lots, known = Counter(cells[:-1] for _, cells in shown), {cells[:-1] for cells in saved}
        return [row for row, cells in changed if cells[:-1] in known and lots[cells[:-1]] == 1]
    return [row for row, _ in changed] or [sheet.rows[0]] * (0 < len(shown) < len(saved))


def _cells(sheet: Sheet, columns: list[str]) -> list[tuple[Row, tuple[str, ...]]]:
    """Of the rows with a run. Figures are rounded, as spreadsheets keep fewer digits than they were given."""
    headings = list(map(text_of, sheet.rows[0].cells))
    if not set(columns) <= set(headings):
        return []
    at, run = [headings.index(name) for name in columns], headings.index("Run")
    return [
        (row, tuple(f"{cell:.9g}" if isinstance(cell := row.at(column), float) else text_of(cell) for column in at))
        for row in sheet.rows[1:]
        if row.at(run) is not None
    ]
