"""Arrays of linear expressions and of variables, which index and broadcast as NumPy's do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.modelling.dispatch import HANDLERS, Dispatching, StandingForBooleans, refuse_pandas, with_booleans
from lotcp.modelling.labels.alignment import aligned, has_labelled_data, is_pandas, values_of
from lotcp.modelling.labels.axes import Axes, merged, moved, padded, reorderings, tidy
from lotcp.modelling.labels.indexing import by_position

Terms = tuple[Ints, Floats]
"""Variables and their coefficients. The last axis runs over the terms of one expression."""

FIRST_QUANTITY = 2**40
"""From here on, indices are not of variables but of the owner's `quantities`; see `as_quantity`."""


def numbers(values: Any, what: str = "a constant") -> Floats:
    try:
        array = np.asarray(values_of(values) if is_pandas(values) else values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a number or an array of numbers, not {values!r:.60}") from None
    if np.isnan(array).any():
        raise InputError(f"{what} is NaN or None")
    return array


class Expression(Dispatching):
    """An array of linear expressions. Comparing two gives constraints for `Model.add`."""

    __hash__ = None  # type: ignore[assignment]
    _written: "Expression | None" = None
    """Where it holds quantities: the same array with each of them as one term. It has no labels."""

    def __init__(self, owner: object, constant: Floats, parts: Sequence[Terms] = (), axes: Axes = ()) -> None:
        self._owner, self._constant, self._axes = owner, constant, axes
        # Joined on demand, so that adding up thousands of expressions copies each once.
        self._parts = list(parts)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._constant.shape

    @property
    def ndim(self) -> int:
        return self._constant.ndim

    @property
    def size(self) -> int:
        return self._constant.size

    def _terms(self) -> Terms:
        if len(self._parts) != 1 or self._parts[0][0].shape[:-1] != self.shape:
            parts = self._parts or [(np.empty(0, np.int64), np.empty(0))]
            variables, coefficients = (
                np.concatenate([_spread(part[side], self.shape) for part in parts], axis=-1) for side in (0, 1)
            )
            self._parts = [(variables, coefficients)]
        return self._parts[0]

    def _rearranged(self, move: Callable[[Any], Any]) -> Self:
        """Apply a NumPy operation that only picks and moves entries."""
        picks = np.asarray(move(np.arange(self.size).reshape(self.shape)))
        terms = [side.reshape(self.size, side.shape[-1])[picks] for side in self._terms()]
        axes = moved(self._axes, self.shape, move)
        result = type(self)(self._owner, np.asarray(self._constant.ravel()[picks]), [(terms[0], terms[1])], axes)
        return result._made_by(lambda own: own._rearranged(move), self)

    def _labelled(self, axes: Axes) -> Self:
        return type(self)(self._owner, self._constant, self._parts, axes)._made_by(lambda own: own, self)

    def _as_written(self) -> "Expression":
        return Expression(self._owner, self._constant, self._parts) if self._written is None else self._written

    def _made_by(self, operation: Callable[..., "Expression"], *operands: "Expression") -> Self:
        """A new expression, which is told how it follows from its operands by position."""
        for operand in operands:
            if operand._written is not None:
                self._written = operation(*(each._as_written() for each in operands))
                break
        return self

    def unlabelled(self) -> Self:
        """The same array, to be paired with others by position."""
        return self._labelled(())

    def __getitem__(self, key: Any) -> Self:
        key = by_position(key, self._axes) if self._axes else key
        whole = (*key, slice(None)) if isinstance(key, tuple) else (key, slice(None))
        variables, coefficients = self._terms()
        constant = np.asarray(self._constant[key])
        axes = moved(self._axes, self.shape, lambda array: array[key]) if self._axes and constant.ndim else ()
        result = type(self)(self._owner, constant, [(variables[whole], coefficients[whole])], axes)
        return result._made_by(lambda own: own[key], self)

    def __len__(self) -> int:
        return len(self._constant)

    def __iter__(self) -> Iterator[Self]:
        refuse_pandas(bool(self._axes))
        return (self[position] for position in range(len(self)))

    def reshape(self, *shape: Any) -> Self:
        return self._rearranged(lambda array: array.reshape(*shape))

    def ravel(self) -> Self:
        return self.reshape(-1)

    def transpose(self, *axes: Any) -> Self:
        return self._rearranged(lambda array: array.transpose(*axes))

    @property
    def T(self) -> Self:
        return self.transpose()

    def sum(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False, **options: Any) -> "Expression":
        if options:
            return self.__array_function__(np.sum, (), (self, axis), options | {"keepdims": keepdims})
        constant = np.asarray(self._constant.sum(axis, keepdims=keepdims))
        summed = range(self.ndim) if axis is None else np.atleast_1d(axis) % self.ndim
        last = range(self.ndim - len(summed), self.ndim)
        count = int(np.prod([self.shape[dimension] for dimension in summed]))
        terms: list[Any] = [
            np.moveaxis(side, list(summed), last).reshape(*constant.shape, count * side.shape[-1])
            for side in self._terms()
        ]
        kept = [None if at in summed else each for at, each in enumerate(self._axes) if keepdims or at not in summed]
        result = Expression(self._owner, constant, [(terms[0], terms[1])], tidy(kept))
        return result._made_by(lambda own: own.sum(axis, keepdims), self)

    def cumsum(self, axis: int = -1) -> "Expression":
        """Running totals, along the last axis unless told otherwise."""
        lines = self._labelled(())._rearranged(lambda array: np.moveaxis(array, axis, -1))
        totals = lines @ np.triu(np.ones((lines.shape[-1],) * 2))
        return totals._rearranged(lambda array: np.moveaxis(array, -1, axis))._labelled(self._axes)

    def shift(self, periods: int = 1, fill: ArrayLike = 0.0) -> "Expression":
        """Move entries later along the last axis, or earlier if `periods` is negative. `fill` takes their place."""
        if not self.ndim or not isinstance(periods, int | np.integer):
            raise InputError(f"shift needs an array and a whole number of periods, not {self!r} and {periods!r}")
        source = np.arange(self.shape[-1]) - periods
        inside = (source >= 0) & (source < self.shape[-1])
        shifted = self._labelled(())[..., np.where(inside, source, 0)]._labelled(self._axes)
        return shifted * inside + np.where(inside, 0.0, data_for(self, fill, "a fill")[0])

    def __add__(self, other: "Operand") -> "Expression":
        other = matched(self, other)
        constant = np.asarray(self._constant + other._constant)
        axes = merged(constant.shape, self._axes, other._axes)
        result = Expression(common_owner(self, other), constant, self._parts + other._parts, axes)
        return result._made_by(Expression.__add__, self, other)

    __radd__ = __add__

    def __neg__(self) -> "Expression":
        return self * -1.0

    def __sub__(self, other: "Operand") -> "Expression":
        return self + -matched(self, other)

    def __rsub__(self, other: "Operand") -> "Expression":
        return -self + other

    def __mul__(self, factor: "Operand") -> "Expression":
        factor = factor.holds if isinstance(factor, StandingForBooleans) else factor
        if not isinstance(factor, Expression):
            scale, axes = data_for(self, factor, "a coefficient")
        elif factor._parts and factor._terms()[1].any():
            return HANDLERS["product"](self, factor)
        else:
            factor = matched(self, factor)
            scale, axes = factor._constant, factor._axes
        if np.isinf(scale).any():
            raise InputError("a coefficient is infinite")
        variables, coefficients = self._terms()
        coefficients = coefficients * scale[..., None]
        parts = [(_spread(variables, coefficients.shape[:-1]), coefficients)]
        constant = np.asarray(self._constant * scale)
        result = Expression(self._owner, constant, parts, merged(constant.shape, self._axes, axes))
        return result._made_by(lambda own: own * scale, self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> "Expression":
        with np.errstate(divide="ignore"):
            return self * (1 / (divisor if is_pandas(divisor) else numbers(divisor, "a divisor")))  # type: ignore[operator]

    def __matmul__(self, matrix: ArrayLike) -> "Expression":
        return HANDLERS[np.matmul](self, matrix)

    def __rmatmul__(self, matrix: ArrayLike) -> "Expression":
        return HANDLERS[np.matmul](matrix, self)

    def __le__(self, other: "Operand") -> "Constraint":
        return Constraint(self - other, -np.inf, 0.0)

    def __ge__(self, other: "Operand") -> "Constraint":
        return Constraint(self - other, 0.0, np.inf)

    def __eq__(self, other: "Operand") -> "Constraint":  # type: ignore[override]
        return Constraint(self - other, 0.0, 0.0)

    def __lt__(self, other: "Operand") -> "Expression":
        return ~(self >= other)

    def __gt__(self, other: "Operand") -> "Expression":
        return ~(self <= other)

    def __ne__(self, other: "Operand") -> "Expression":  # type: ignore[override]
        return ~(self == other)

    def __bool__(self) -> NoReturn:
        raise InputError("an expression has no truth value; after a solve, use `result.value(expression)`")


class Variables(Expression):
    """An array of variables. Indexing it gives variables again; arithmetic gives expressions."""

    @property
    def indices(self) -> Ints:
        """Where the engine keeps these variables."""
        return self._terms()[0][..., 0]

    def __invert__(self) -> Expression:
        """The negation of Booleans."""
        return as_quantity(1 - self)


Operand = Expression | StandingForBooleans | ArrayLike


@dataclass(frozen=True, eq=False)
class Constraint(StandingForBooleans):
    """An array of linear constraints: low <= expression <= high. In arithmetic, it says where they hold."""

    expression: Expression
    low: float
    high: float

    def __getitem__(self, key: Any) -> "Constraint":
        return Constraint(self.expression[key], self.low, self.high)

    def __bool__(self) -> NoReturn:
        raise InputError("a constraint has no truth value; write a <= x <= b as two constraints")

    def __repr__(self) -> str:
        return HANDLERS[repr](self)


def variables_at(owner: object, indices: Ints, axes: Axes = ()) -> Variables:
    return Variables(owner, np.zeros(indices.shape), [(indices[..., None], np.ones((*indices.shape, 1)))], axes)


def as_quantity(array: Expression) -> Expression:
    """For what lotcp derives, such as a stock. In a demand, its constants and signs are not the modeller's own."""
    result = Expression(array._owner, array._constant, array._parts, array._axes)
    if (known := getattr(array._owner, "quantities", None)) is not None:
        first = known[-1][0] + known[-1][1].size if known else FIRST_QUANTITY
        known.append((first, Expression(array._owner, array._constant, array._parts)))
        result._written = variables_at(array._owner, first + np.arange(array.size).reshape(array.shape))
    return result


def axes_of(expression: Expression) -> Axes:
    return expression._axes


def linear_parts(expression: Expression) -> tuple[Ints, Floats, Any]:
    """Variables and coefficients, whose last axis runs over the terms, and the constant."""
    return (*expression._terms(), expression._constant)


def evaluate(expression: Expression, values: Floats) -> Floats:
    variables, coefficients, constant = linear_parts(expression)
    return constant + (values[variables] * coefficients).sum(axis=-1)


def as_expression(operand: Any) -> Expression:
    if isinstance(operand, Expression):
        return operand
    if isinstance(operand, Constraint):
        return operand.holds
    if isinstance(operand, list | tuple) and any(
        isinstance(e, Expression | Constraint | list | tuple) for e in operand
    ):
        return stack(operand)
    # What NumPy makes of a list of expressions.
    if isinstance(operand, np.ndarray) and operand.dtype == object and operand.size:
        return stack(operand.ravel()).reshape(operand.shape)
    return Expression(None, numbers(operand))


def data_for(expression: Expression, data: Any, what: str) -> tuple[Floats, Axes]:
    """Numbers to combine with the expression, in the order of its labels; and their own."""
    values, axes = aligned(data, expression._axes, what) if is_pandas(data) else (data, ())
    if expression._axes and has_labelled_data(values):
        raise InputError(f"{what}: a list of Series loses their labels; make a DataFrame of them")
    return numbers(values, what), axes


def matched(expression: Expression, operand: Any) -> Expression:
    """The operand in the order of the expression's labels."""
    if is_pandas(operand):
        values, axes = data_for(expression, operand, "a constant")
        return Expression(None, values, axes=axes)
    if isinstance(operand, list | tuple) and expression._axes and has_labelled_data(operand):
        inner = expression._labelled(tidy(expression._axes[1:]) if expression.ndim > 1 else expression._axes)
        return stack([matched(inner, entry) for entry in operand])
    other = as_expression(operand)
    for dimension, order in reorderings(expression._axes, other._axes):
        other = other[(slice(None),) * dimension + (order,)]
    return other


def in_step(*operands: Any) -> list[Expression]:
    """The operands with their labels in one order: on each axis, that of the first expression that has any."""
    found: dict[int, Expression] = {}
    operands = with_booleans(operands)
    guide = Expression(None, np.zeros(()))
    for at in sorted(range(len(operands)), key=lambda at: not isinstance(operands[at], Expression)):
        found[at] = own = matched(guide, operands[at])
        if own._axes:
            ndim = max(len(guide._axes), own.ndim)
            pairs = zip(padded(guide._axes, ndim), padded(own._axes, ndim), strict=True)
            axes = [max(pair, key=lambda axis: (len(axis), axis.is_named) if axis else (0, False)) for pair in pairs]
            guide = Expression(None, np.zeros((1,) * ndim), axes=tidy(axes))
    return [found[at] for at in range(len(operands))]


def common_owner(*expressions: Expression) -> object:
    owner = None
    for expression in expressions:
        if expression._owner is not None:
            if owner is not None and owner is not expression._owner:
                raise InputError("these variables belong to different models")
            owner = expression._owner
    return owner


def stack(arrays: Any, axis: int = 0) -> Any:
    """Join expressions of one shape along a new axis, as `numpy.stack` does. Variables stay variables."""
    entries = in_step(*arrays)
    if len({entry.shape for entry in entries}) != 1:
        raise InputError(f"stack needs expressions of one shape, not {sorted({entry.shape for entry in entries})}")
    constant = np.stack([entry._constant for entry in entries], axis)
    terms = [entry._terms() for entry in entries]
    shape = (len(entries), *entries[0].shape, max(part[0].shape[-1] for part in terms))
    variables, coefficients = np.zeros(shape, np.int64), np.zeros(shape)
    for position, (own_variables, own_coefficients) in enumerate(terms):
        variables[position, ..., : own_variables.shape[-1]] = own_variables
        coefficients[position, ..., : own_variables.shape[-1]] = own_coefficients
    place = axis % constant.ndim
    kind = Variables if all(isinstance(entry, Variables) for entry in entries) else Expression
    axes = padded(merged(entries[0].shape, *(entry._axes for entry in entries)), entries[0].ndim)
    parts = [(np.moveaxis(variables, 0, place), np.moveaxis(coefficients, 0, place))]
    result = kind(common_owner(*entries), constant, parts, tidy([*axes[:place], None, *axes[place:]]))
    return result._made_by(lambda *own: stack(own, axis), *entries)


def _spread(side: Any, shape: tuple[int, ...]) -> Any:
    return side if side.shape[:-1] == shape else np.broadcast_to(side, (*shape, side.shape[-1]))
