"""The name of any variable or row, made when it is asked for."""

from bisect import bisect_right

from lotcp.modelling.components import Component
from lotcp.modelling.draft import Draft
from lotcp.modelling.labels.axes import label_text
from lotcp.modelling.lot_sizing import ItemData
from lotcp.modelling.records import Tag
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY, SETUP

_BLOCKS = ("production", "inventory", "backlog", "setup")
_COSTS = ("production_cost", "holding_cost", "backlog_cost", "setup_cost", "cost")


def variable_name(draft: Draft, index: int) -> str:
    at = bisect_right(draft.item_data, index, key=lambda data: data.first) - 1
    if at < 0 or index >= draft.item_data[at].first + draft.item_data[at].size:
        first, tag = draft.variable_tags[bisect_right(draft.variable_tags, index, key=lambda pair: pair[0]) - 1]
        return tag.entry(index - first)
    data = draft.item_data[at]
    kind, period = divmod(index - data.first, data.periods)
    if kind >= BLOCKS:
        return f"{_COSTS[index - data.first - BLOCKS * data.periods]}[{data.name}]"
    name = _BLOCKS[kind]
    if kind in (INVENTORY, BACKLOG):
        name = "echelon_" * isinstance(draft.items[at], Component) + name
    elif at in draft.extended and draft.extended[at]._extension.is_split and (kind == SETUP or not data.is_production):
        name = "inflow_setup" if kind == SETUP else "inflow"
    else:
        period = (period - data.lead_time) % data.periods
    has_labels = data.period_labels is not None and data.period_labels.former is None
    return f"{name}[{data.name}, {period_name(data, period) if has_labels else period}]"


def period_name(data: ItemData, period: int) -> str:
    """For a sentence, in which periods without labels count from 1."""
    axis = data.period_labels
    return str(period + 1) if axis is None or axis.former is not None else label_text(axis.labels[period])


def row_tag(draft: Draft, position: int) -> Tag:
    """Of an entry of `draft.rows`."""
    return draft.row_tags.get(position) or Tag(f"rows {position}", draft.rows[position].low.shape)
