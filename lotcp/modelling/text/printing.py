"""Expressions, constraints and models as a person would write them. Long ones are cut short."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.components import Component
from lotcp.modelling.dispatch import implements
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Constraint, Expression, linear_parts
from lotcp.modelling.flattening import objective_of
from lotcp.modelling.lot_sizing import FIELDS
from lotcp.modelling.records import Tag
from lotcp.modelling.text.names import row_tag, variable_name
from lotcp.propagators.rows import ALWAYS, Rows

MOST_TERMS, MOST_ENTRIES, MOST_ARRAYS, MOST_NESTING = 8, 8, 30, 3


def figure(value: float) -> str:
    return f"{value + 0.0:.10g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(count: int, text_of: Callable[[int], str]) -> str:
    return ", ".join(_abridged(count, 4, text_of, "{:,} more"))


@implements(repr)
def describe(subject: Expression | Constraint) -> str:
    array = subject.expression if isinstance(subject, Constraint) else subject
    variables, weights, constant = linear_parts(array)
    draft: Any = array._owner

    def entry(position: int) -> str:
        at = np.unravel_index(position, array.shape)
        if isinstance(subject, Constraint):
            low, high = (side if np.isinf(side) else side - constant[at] for side in (subject.low, subject.high))
            return _relation(_sum(draft, variables[at], weights[at]), low, high)
        return _sum(draft, variables[at], weights[at], constant[at])

    if not array.ndim:
        return entry(0)
    tag = Tag("", array.shape, array._axes)
    lines = _abridged(array.size, MOST_ENTRIES, lambda position: f"{tag.entry(position)}  {entry(position)}")
    return "\n  ".join([f"{type(subject).__name__} of shape {array.shape}", *lines])


def row_text(draft: Draft, rows: Rows, row: int) -> str:
    entries = slice(rows.starts[row], rows.starts[row + 1])
    text = _relation(_sum(draft, rows.variables[entries], rows.coefficients[entries]), rows.low[row], rows.high[row])
    if rows.condition[row] == ALWAYS:
        return text
    return f"if {'not ' * (not rows.trigger[row])}{_term(draft, int(rows.condition[row]), 0)}: {text}"


def model_summary(draft: Draft) -> str:
    parts = [
        counted(len(draft.items), "item"),
        counted(sum(indices.size for indices, *_ in draft.free), "other variable"),
        counted(sum(len(rows.low) for rows in draft.rows), "constraint"),
    ]
    return ", ".join(parts + [counted(len(draft.propagators), "propagator")] * bool(draft.propagators))


def model_text(draft: Draft) -> str:
    def item(position: int) -> str:
        data = draft.item_data[position]
        is_component = isinstance(draft.items[position], Component)
        table = dict(zip(FIELDS, getattr(draft.items[position], "_physical", data.table), strict=True))
        table |= {"initial_inventory": np.array(0.0 if is_component else data.initial_inventory)}
        table |= {"lot_multiple": np.array(data.step * (data.step != data.integer))}
        given = [f"{name} {_span(values)}" for name, values in table.items() if _is_given(name, values)]
        given += draft.extended[position]._extension.given if position in draft.extended else []
        return ", ".join(
            [f"{data.name}: {counted(data.periods, 'period')}", *["dependent demand"] * is_component, *given]
        )

    def array(position: int) -> str:
        (_, tag), (_, low, high, is_integer) = draft.variable_tags[position], draft.free[position]
        shape = f" of shape {tag.shape}" if tag.shape else ""
        if is_integer and (low >= 0).all() and (high <= 1).all():
            return f"{tag.name}: Boolean{shape}"
        return f"{tag.name}: {'integer' if is_integer else 'real'}{shape}, at least {_span(low)}, at most {_span(high)}"

    posted = [position for position, rows in enumerate(draft.rows) if len(rows.low)]

    def constraint(position: int) -> str:
        rows, tag = draft.rows[posted[position]], row_tag(draft, posted[position])
        more = f"  (and {len(rows.low) - 1:,} more)" * (len(rows.low) > 1)
        return f"{tag.entry(0)}: {row_text(draft, rows, 0)}{more}"

    sections: dict[str, Sequence[str]] = {
        "Minimise" if draft.sign > 0 else "Maximise": [describe(objective_of(draft))],
        "Items": _abridged(len(draft.items), MOST_ENTRIES, item),
        "Variables": _abridged(len(draft.free), MOST_ARRAYS, array),
        "Constraints": _abridged(len(posted), MOST_ARRAYS, constraint),
        "Propagators": _abridged(len(draft.propagators), MOST_ENTRIES, lambda at: draft.propagators[at].name),
    }
    blocks = ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n".join([f"Model with {model_summary(draft)}", *blocks])


def _abridged(count: int, most: int, text_of: Callable[[int], str], gap: str = "... {:,} more") -> list[str]:
    if count <= most:
        return [text_of(position) for position in range(count)]
    return [*map(text_of, range(most - 2)), gap.format(count - most + 1), text_of(count - 1)]


def _is_given(field: str, values: Floats) -> bool:
    return bool(np.isfinite(values).any() if field.startswith("max_") or field == "backlog_cost" else values.any())


def _span(values: Floats) -> str:
    if not values.size:
        return "-"
    return figure(values.min()) + f" to {figure(values.max())}" * bool(values.max() > values.min())


def _relation(left: str, low: float, high: float) -> str:
    if low == high:
        return f"{left} == {figure(low)}"
    if low == -np.inf:
        return f"{left} <= {figure(high)}"
    return f"{left} >= {figure(low)}" if high == np.inf else f"{figure(low)} <= {left} <= {figure(high)}"


def _sum(draft: Draft, variables: Ints, weights: Floats, constant: float = 0.0, depth: int = 0) -> str:
    """Terms in the order in which they were written, with repeats added up."""
    distinct, firsts, entry = np.unique(variables[weights != 0], return_index=True, return_inverse=True)
    totals, order = np.bincount(entry, weights[weights != 0], len(distinct)), np.argsort(firsts)
    order = order[totals[order] != 0]

    def term(position: int) -> str:
        weight, name = totals[order[position]], _term(draft, int(distinct[order[position]]), depth)
        return f"{'-' if weight < 0 else '+'} {f'{figure(abs(weight))} ' * bool(abs(weight) != 1)}{name}"

    terms = _abridged(len(order), MOST_TERMS, term, "+ ({:,} more)")
    if constant or not terms:
        terms.append(f"{'-' if constant < 0 else '+'} {figure(abs(constant))}")
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def _term(draft: Draft, index: int, depth: int) -> str:
    """A variable's name or, if it stands for a function, that."""
    at = bisect_right(draft.extrema, index, key=lambda extremum: extremum.variables[0]) - 1
    if at < 0 or index > draft.extrema[at].variables[-1] or depth >= MOST_NESTING:
        return variable_name(draft, index)
    extremum = draft.extrema[at]
    variables, weights, constant = linear_parts(extremum.arguments[index - extremum.variables[0]])
    count = 1 if extremum.function == "abs" else len(constant)
    is_logic = extremum.function in ("or", "and")

    def argument(k: int) -> str:
        if is_logic and constant[k] == 1 and weights[k][weights[k] != 0].tolist() == [-1]:
            return f"~{_sum(draft, variables[k], -weights[k], 0.0, depth + 1)}"
        return _sum(draft, variables[k], weights[k], constant[k], depth + 1)

    arguments = _abridged(count, 4, argument)
    if extremum.function == "product":
        return f"({arguments[0]}) * ({arguments[1]})"
    if extremum.function == "holds":
        return f"({arguments[0]} >= 0)"
    if extremum.function == "sum_largest":
        return f"sum_largest([{', '.join(arguments)}], {extremum.count})"
    if is_logic:
        return f"({(' | ' if extremum.function == 'or' else ' & ').join(arguments)})"
    return f"{extremum.function}({', '.join(arguments)})"
