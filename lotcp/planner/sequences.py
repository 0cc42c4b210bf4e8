"""The running order on each line."""

from collections.abc import Iterator

import numpy as np

from lotcp.models.views import COUNT, PERIOD, PLAIN, Cell, Format, Table
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import quantity_format

SEQUENCES = "Running order"


def sequence_table(figures: PlanFigures, money: Format) -> Table | None:
    """A run that only keeps the line's state is left out."""
    runs, lines = [run for run in figures.runs if run.position], figures.loads.names
    if not runs:
        return None
    quantities, times, costs = np.reshape([(run.quantity, run.time, run.cost) for run in runs], (-1, 3)).T
    columns = {"Line": PLAIN, "Period": PERIOD, "Run": COUNT, "State": PLAIN, "Quantity": quantity_format(quantities)}
    columns |= {"Changed from": PLAIN} | ({"Changeover time": quantity_format(times)} if times.any() else {})
    columns |= {"Changeover cost": money} if costs.any() else {}
    amounts = [column for column in (times, costs) if column.any()]

    def rows() -> Iterator[list[Cell]]:
        for at, run in enumerate(runs):
            own: list[Cell] = [lines.codes[run.resource], figures.periods[run.period], run.position, run.state]
            yield [*own, run.quantity or None, run.previous, *(column.item(at) or None for column in amounts)]

    note = "Each line's runs in order. A run without a changeover goes on from the period before."
    return Table(SEQUENCES, list(columns), rows(), len(runs), list(columns.values()), note, keys=2)
