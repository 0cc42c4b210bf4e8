"""A plan as plain data for people: tables to print, and series to draw. Nothing here formats a page."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, SupportsFloat

from lotcp.engine.arrays import Floats

Cell = str | float | None


class Format(NamedTuple):
    """What a column holds. A `plain` number has as many decimals as it needs, and text is text in any column."""

    kind: Literal["plain", "period", "quantity", "money", "share"] = "plain"
    decimals: int = 0


PLAIN, PERIOD, COUNT, SHARE = Format(), Format("period"), Format("quantity"), Format("share")


@dataclass(frozen=True)
class Table:
    """`rows` may be lazy, so that showing the top of a long table costs little; `length` counts them all."""

    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    length: int
    formats: Sequence[Format] = ()
    """One for each column, or none."""
    note: str = ""
    """How to read it, in a sentence or two."""
    keys: int = 0
    """This many first columns name the row, and stay in view."""
    across: int = 0
    """This many last columns are the periods."""
    row_formats: Mapping[str, Format] = field(default_factory=dict)
    """For rows whose figures are of another kind than their columns, by the row's last key."""

    def formats_of(self, row: Sequence[Cell]) -> Sequence[Format]:
        formats = self.formats or [PLAIN] * len(row)
        if self.row_formats and (own := self.row_formats.get(str(row[self.keys - 1]))):
            return [*formats[: self.keys], *[own] * (len(formats) - self.keys)]
        return formats


@dataclass(frozen=True)
class Flows:
    """Items by periods. `stock` is at each period's close, and negative where demand is late."""

    names: Sequence[str]
    periods: Sequence[str]
    demand: Floats
    production: Floats
    stock: Floats


@dataclass(frozen=True)
class Usage:
    """How much of a resource each period uses."""

    resource: str
    periods: Sequence[str]
    used: Floats
    capacity: Floats


@dataclass(frozen=True)
class Bar:
    """One activity of a Gantt chart. Times are in periods from the start of the horizon."""

    lane: str
    start: float
    end: float
    label: str
    is_changeover: bool = False


def number(value: SupportsFloat) -> str:
    """A quantity or cost with thousands separators and no needless decimals."""
    return f"{round(float(value), 4) + 0.0:,.4f}".rstrip("0").rstrip(".")
