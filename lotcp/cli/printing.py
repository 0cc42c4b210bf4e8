"""Plans and outcomes on standard output."""

import sys
from collections.abc import Iterable
from itertools import islice

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from lotcp.cli.streams import printable
from lotcp.io.notes import WARNING
from lotcp.models.views import Table
from lotcp.report.wording import amount, cell_text, cost_split, credits, percent, verdict
from lotcp.solving.result import Result

SHOWN_ROWS = 120
UNLIMITED_WIDTH = 100_000


def print_table(table: Table) -> None:
    """The top of a table. Figures are never shortened to fit the terminal."""
    rows = list(islice(table.rows, SHOWN_ROWS))
    layout = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(table.columns):
        is_text = any(isinstance(row[position], str) and row[position] for row in rows)
        layout.add_column(Text(printable(heading)), justify="left" if is_text else "right")
    for row in rows:
        layout.add_row(*(Text(printable(cell_text(cell))) for cell in row))
    console = Console(file=sys.stdout, width=UNLIMITED_WIDTH, highlight=False)
    with console.capture() as captured:
        console.print(Text(printable(table.title), style="bold"), layout)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n")
    if table.length > len(rows):
        print(f"... and {table.length - len(rows):,} more rows; --out saves the whole plan")
    print()


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    for label, text in facts:
        print(f"{label:<8}{printable(text)}")


def cost_line(cost: float, costs: dict[str, float]) -> str:
    split = cost_split(costs)
    return f"{amount(cost)} = {split}" if split else amount(cost)


def print_outcome(result: Result) -> None:
    facts = [("Status", f"{result.status}: {verdict(result)}")]
    if result.cost is not None:
        facts.append(("Cost", cost_line(result.cost, result.cost_split)))
    if result.bound is not None:
        gap = "" if result.gap is None else f" (gap {percent(result.gap)})"
        facts.append(("Bound", f"{amount(result.bound)}{gap}"))
    print_facts([*facts, ("Method", credits(result)), ("Time", f"{result.seconds:.2f} s")])
    # Said before the solve too, but by now a long plan has pushed that off the screen.
    for notice in result.notices:
        if notice.startswith(WARNING):
            print(printable(notice))
