"""The fields of a plant, and what is refused."""

from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import repeat
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from lotcp.engine.errors import suggest
from lotcp.models.item import Stock
from lotcp.models.schema import (
    Amount,
    Description,
    FieldFault,
    Name,
    OptionalPerPeriod,
    PerPeriod,
    Positive,
    Schema,
    Series,
    require_length,
    require_unique_names,
)

_SUGGESTED_AMONG = 2000
MOST_CHANGEOVERS = 20_000_000


def _whole_as_int(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Periods = Annotated[int, BeforeValidator(_whole_as_int), Field(ge=0, le=10**9, strict=True)]
_YIELD: dict[str, Any] = {"yield": (Annotated[float, Field(gt=0, le=1, strict=True)], 1.0)}
_Yielding = create_model("_Yielding", __base__=Schema, **_YIELD)
"""A class statement cannot name this field, as Python keeps the word to itself."""


class Use(Schema):
    """The time that a lot takes of one resource."""

    resource: Name
    unit_time: Amount = 1.0
    setup_time: Amount = 0.0
    state: Name | None = None
    """That which the lot needs, if the resource has changeovers. By default it is the item's name."""


class RouteTerms(_Yielding):  # type: ignore[misc, valid-type]
    """The costs and rules of one way to get an item."""

    setup_cost: PerPeriod = 0.0
    unit_cost: PerPeriod = 0.0
    min_production: PerPeriod = 0.0
    max_production: OptionalPerPeriod = None
    min_lot: PerPeriod = 0.0
    lot_multiple: Positive | None = None
    lead_time: Periods = 0
    uses: tuple[Use, ...] = ()
    components: dict[Name, Amount] = Field(default_factory=dict)
    by_products: dict[Name, Amount] = Field(default_factory=dict)


class PlantRoute(RouteTerms):
    name: Name


class PlantItem(RouteTerms, Stock):
    name: Name
    demand: Series | None = None
    reserved: Series | None = None
    """The part of the demand that may be neither late nor lost."""
    receipts: PerPeriod = 0.0
    safety_stock: PerPeriod = 0.0
    shortfall_cost: OptionalPerPeriod = None
    lost_sales_cost: OptionalPerPeriod = None
    closing_backlog_cost: Amount | None = None
    shelf_life: Periods | None = None
    waste_cost: Amount | None = None
    occupies: dict[Name, Amount] = Field(default_factory=dict)
    routes: Annotated[tuple[PlantRoute, ...], Field(min_length=1)] | None = None
    description: Description = None

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        if _is_given(self.backlog_cost) and _is_given(self.lost_sales_cost):
            cause = "demand is either late or lost; give backlog_cost or lost_sales_cost, not both"
            raise FieldFault(cause, "lost_sales_cost")
        safety = self.safety_stock
        if _has_gaps(self.shortfall_cost) and (any(safety) if isinstance(safety, tuple) else safety):
            cause = "needs a shortfall_cost, for each unit below it; a floor that must be kept is min_inventory"
            raise FieldFault(cause, "safety_stock")
        for t, (reserved, demand) in enumerate(zip(self.reserved or (), self.demand or repeat(0.0), strict=False)):
            if reserved > demand:
                raise FieldFault("is a part of the demand, and so cannot be more than that", "reserved", t)
        if self.routes:
            require_unique_names(self.routes, "routes")
        return self

    def ways(self) -> Sequence[RouteTerms]:
        """Its routes, each with the item's value of what it does not say. Without routes, the item itself."""
        if not self.routes:
            return (self,)
        own = {field: getattr(self, field) for field in RouteTerms.model_fields}
        return [
            route.model_copy(update={field: own[field] for field in own.keys() - route.model_fields_set})
            for route in self.routes
        ]


class Changeovers(Schema):
    """The matrices have a row for the state that is left. None forbids a change."""

    states: Annotated[tuple[Name, ...], Field(min_length=1)]
    time: tuple[tuple[Amount | None, ...], ...] | None = None
    cost: tuple[tuple[Amount | None, ...], ...] | None = None
    initial: Name | None = None
    min_run: PerPeriod = 1.0
    """One number, or one for each state."""
    max_changeovers: OptionalPerPeriod = None
    frozen: tuple[Annotated[tuple[Name, ...], Field(min_length=1)], ...] = ()
    """For each of the first periods, the states of its runs, from the one that it starts in."""

    @model_validator(mode="after")
    def _parts_fit_the_states(self) -> Self:
        count, seen = len(self.states), set[str]()
        for at, state in enumerate(self.states):
            if state in seen:
                raise FieldFault(f"the state {state!r:.60} is named twice", "states", at)
            seen.add(state)
        for field in ("time", "cost", "min_run"):
            require_length(getattr(self, field), count, "state", field)
        for field in ("time", "cost"):
            for at, row in enumerate(getattr(self, field) or ()):
                require_length(row, count, "state", field, at)
        if self.initial is not None and self.initial not in seen:
            raise FieldFault(f"no state is named {self.initial!r:.60}{_hint(self.initial, self.states)}", "initial")
        now = self.initial
        for at, order in enumerate(self.frozen):
            for state in (state for state in order if state not in seen):
                raise FieldFault(f"no state is named {state!r:.60}{_hint(state, self.states)}", "frozen", at)
            if now not in (None, order[0]):
                raise FieldFault(f"must start in {now!r:.60}, where the line is by then", "frozen", at)
            if len(set(order[1:])) < len(order) - 1:
                raise FieldFault("changes to a state twice", "frozen", at)
            now = order[-1]
        most = self.max_changeovers
        if any(limit and limit % 1 for limit in (most if isinstance(most, tuple) else [most])):
            raise FieldFault("must be a whole number", "max_changeovers")
        return self


class Resource(Schema):
    name: Name
    capacity: OptionalPerPeriod = None
    overtime_cost: OptionalPerPeriod = None
    max_overtime: OptionalPerPeriod = None
    fixed_cost: PerPeriod = 0.0
    changeovers: Changeovers | None = None
    description: Description = None

    @model_validator(mode="after")
    def _overtime_is_complete(self) -> Self:
        most = self.max_overtime
        if not _is_given(self.overtime_cost) and (any(most) if isinstance(most, tuple) else most):
            raise FieldFault("needs an overtime_cost, which may be 0; without one there is no overtime", "max_overtime")
        if _is_given(self.overtime_cost) and not _is_given(self.capacity):
            raise FieldFault("needs a capacity, beyond which the time is overtime", "overtime_cost")
        return self


class PlantFields(Schema):
    items: Annotated[tuple[PlantItem, ...], Field(min_length=1)]
    resources: tuple[Resource, ...] = ()
    quantities: Literal["integer", "continuous"] = "integer"
    period_labels: tuple[Name, ...] | None = None

    @property
    def periods(self) -> int:
        return next(len(item.demand) for item in self.items if item.demand)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if not any(item.demand for item in self.items):
            raise FieldFault("no item has a demand, which also gives the number of periods", "items")
        require_unique_names(self.items, "items")
        require_unique_names(self.resources, "resources")
        periods, resources = self.periods, dict.fromkeys(resource.name for resource in self.resources)
        items = dict.fromkeys(item.name for item in self.items)
        require_length(self.period_labels, periods, "period", "period_labels")
        for at, resource in enumerate(self.resources):
            _require_periods(resource, periods, "resources", at)
            if own := resource.changeovers:
                require_length(
                    own.max_changeovers, periods, "period", "resources", at, "changeovers", "max_changeovers"
                )
                if len(own.frozen) > periods:
                    raise FieldFault(f"has more than the {periods} periods", "resources", at, "changeovers", "frozen")
        lines = {each.name: dict.fromkeys(own.states) for each in self.resources if (own := each.changeovers)}
        if (count := periods * sum(len(states) ** 2 for states in lines.values())) > MOST_CHANGEOVERS:
            cause = f"have {count:,} pairs of states over all periods, and the limit is {MOST_CHANGEOVERS:,}"
            raise FieldFault(f"{cause}; let items of one family share a state", "resources")
        for at, item in enumerate(self.items):
            _require_sound(item, periods, resources, items, "items", at)
            for name in (name for name in item.occupies if name not in resources):
                raise FieldFault(f"no resource is named {name!r:.60}{_hint(name, resources)}", "items", at, "occupies")
            if lines:
                _require_states(item, lines, "items", at)
            for position, route in enumerate(item.routes or ()):
                _require_sound(route, periods, resources, items, "items", at, "routes", position)
        _require_no_cycle(self.items)
        return self


def _require_no_cycle(items: Sequence[PlantItem]) -> None:
    positions = {item.name: at for at, item in enumerate(items)}
    users: dict[int, list[int]] = {}
    for at, item in enumerate(items):
        for way in [route if "components" in route.model_fields_set else item for route in item.routes or ()] or [item]:
            for name in way.components:
                users.setdefault(positions[name], []).append(at)
    try:
        TopologicalSorter(users).prepare()
    except CycleError as error:
        ring = error.args[1][:-1]
        cycle = ring[ring.index(min(ring)) :] + ring[: ring.index(min(ring)) + 1]
        chain = " -> ".join(f"{items[at].name!r:.60}" for at in cycle)
        raise FieldFault(f"the components form a cycle: {chain}", "items", cycle[0], "components") from None


def _is_given(value: Any) -> bool:
    return any(entry is not None for entry in value) if isinstance(value, tuple) else value is not None


def _require_periods(part: Schema, periods: int, *path: str | int) -> None:
    for field in part.model_fields_set - {"uses", "routes"}:
        require_length(getattr(part, field), periods, "period", *path, field)


def _require_sound(
    way: RouteTerms, periods: int, resources: dict[str, None], items: dict[str, None], *path: str | int
) -> None:
    _require_periods(way, periods, *path)
    for field in ("components", "by_products"):
        for name in getattr(way, field):
            if name not in items:
                raise FieldFault(f"no item is named {name!r:.60}{_hint(name, items)}", *path, field)
    for at, use in enumerate(way.uses):
        if use.resource not in resources:
            hint = _hint(use.resource, resources) or "; list it under resources"
            raise FieldFault(f"no resource is named {use.resource!r:.60}{hint}", *path, "uses", at)


def _require_states(item: PlantItem, lines: dict[str, dict[str, None]], *path: str | int) -> None:
    for position, way in enumerate(item.routes or [item]):
        is_own = bool(item.routes) and "uses" in way.model_fields_set
        for at, use in enumerate(way.uses if is_own else item.uses):
            if (states := lines.get(use.resource)) and (state := use.state or item.name) not in states:
                cause = f"resource {use.resource!r:.60} has no state {state!r:.60}{_hint(state, states)}"
                advice = "; give the use its `state`" * (use.state is None)
                raise FieldFault(cause + advice, *path, *(("routes", position) if is_own else ()), "uses", at)


def _hint(name: str, known: Collection[str]) -> str:
    hint = suggest(name, list(known)[:_SUGGESTED_AMONG]) if known else ""
    return f"; {hint}" if hint.startswith("did") else ""


def _has_gaps(value: Any) -> bool:
    return None in value if isinstance(value, tuple) else value is None
