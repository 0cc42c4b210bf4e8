"""From the facts of a file to a validated instance."""

import logging
from functools import cached_property
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.io.assembly.conversion import convert_units
from lotcp.io.assembly.model_choice import choose_model
from lotcp.io.assembly.names import reconcile_names
from lotcp.io.assembly.netting import add_past_due, net_receipts, receipts_by_period, receipts_stay_in_stock
from lotcp.io.assembly.plant import as_plant
from lotcp.io.assembly.resolve import ABSENT, advice_on, may_be_empty, resolve
from lotcp.io.assembly.safety_stock import harden_unpriced, name_as_floor
from lotcp.io.cells.sheet import Place, Sheet, quoted
from lotcp.io.fields import (
    DESCRIPTIVE_FIELDS,
    ITEM_FIELDS,
    LOT_FIELDS,
    PAST_DUE,
    PLANT_FIELDS,
    RECEIPTS,
    ROUTE_FIELDS,
    SHARED_FIELDS,
    WAREHOUSE,
    fields_of,
    flag,
    in_words,
    with_values,
)
from lotcp.io.layouts.facts import EVERYONE, Facts, Statement, did_you_mean
from lotcp.io.layouts.gather import gather
from lotcp.io.notes import NOT_APPLIED, WARNING, Notes
from lotcp.io.options import ReadOptions
from lotcp.io.vocabulary.words import loosely
from lotcp.models.catalogue import parse
from lotcp.models.problem import HARD_SAFETY_STOCK, Problem

logger = logging.getLogger("lotcp")

UNNAMED_ITEM = "Item"
_RESTATED = {*SHARED_FIELDS, "unit_time", "setup_time"}
"""Fields of the simpler models, which a plant turns into resources and components."""
_EXTENDED_BY_PLANT = ("single-item", "capacitated", "joint-replenishment")


def read_sheets(sheets: list[Sheet], options: ReadOptions, notes: Notes) -> Problem:
    facts, tables = gather(sheets, options, notes)
    is_floor = name_as_floor(facts, options.values)
    reconcile_names(facts)
    convert_units(facts, options.values, options.period_step)
    add_past_due(facts)
    assembly = _Assembly(facts, options)
    data = assembly.instance()
    _describe(data, facts)
    limits.require_instance_size(data)
    try:
        problem = parse(data)
    except InputError as error:
        paths = (error.path[:length] for length in range(len(error.path), 0, -1))
        place = next((facts.places[path] for path in paths if path in facts.places), None)
        raise (InputError(f"{place}: {error}", error.path) if place else error) from None
    if is_floor and (problem.model == "plant" or (problem.model in _EXTENDED_BY_PLANT and not assembly.chosen)):
        vars(problem)[HARD_SAFETY_STOCK] = True  # the instance is frozen
    for table in tables:
        logger.info("Read %s.", table)
    return problem


class _Assembly:
    def __init__(self, facts: Facts, options: ReadOptions) -> None:
        self.facts, self.values = facts, dict(options.values)
        self.stated = {
            field: owners
            for field, owners in facts.statements.items()
            if field not in (RECEIPTS, PAST_DUE) and any(_says_something(field, s) for s in owners.values())
        }
        self.chosen = options.model or self.stated.pop("model", {EVERYONE: Statement()})[EVERYONE].values.get(None)
        self.stated.pop("model", None)
        fields = {*self.stated, *self.values, *facts.lists}
        is_plant = bool(facts.bill or facts.operations) or receipts_stay_in_stock(facts)
        self.model = self.chosen or choose_model(fields, len(facts.demand), is_plant)
        self.receipts = receipts_by_period(facts) if self.model == "plant" else {}
        self.arrivals = {} if self.model == "plant" else net_receipts(facts)
        self.items: list[dict[str, Any]] = [
            {"name": name or UNNAMED_ITEM, "demand": _tidy(demand)} for name, demand in facts.demand.items()
        ]
        self.data: dict[str, Any] = {"model": self.model, **facts.lists}
        self.used_values: set[str] = set()

    def instance(self) -> dict[str, Any]:
        facts, data, accepted, flagged = self.facts, self.data, fields_of(self.model), dict(self.values)
        accepted |= {"safety_stock"} if "min_inventory" in accepted else set()
        accepted |= _RESTATED if self.model == "plant" else set()
        if self.items:
            data["items"] = self.items
            facts.places |= {("items", at): facts.named_at[name] for at, name in enumerate(facts.demand)}
        if facts.labels != [str(period + 1) for period in range(len(facts.labels))]:
            data["period_labels"] = facts.labels
        if self.model == "single-item" and "capacity" in self.stated and "max_production" not in self.stated:
            self.stated["max_production"] = self.stated.pop("capacity")
            if "capacity" in self.values:
                self.values["max_production"] = self.values.pop("capacity")
        for field, owners in self.stated.items():
            if field not in accepted:
                self._leave_out(field, next(s.place for s in owners.values() if s.place))
            elif field in ITEM_FIELDS:
                self._item_field(field, owners)
            else:
                self._shared_field(field, owners[EVERYONE])
        self._complete()
        data = with_values(data, self.values, facts.notes, accepted)
        for name, item in zip(facts.demand, data.get("items", ()), strict=True):
            if name in self.arrivals and isinstance(stock := item.get("initial_inventory", 0.0), int | float):
                item["initial_inventory"] = stock + self.arrivals[name]
            if name in self.receipts:
                item["receipts"] = self.receipts[name]
        harden_unpriced(data.get("items", ()), facts)
        if self.model == "plant":
            return as_plant(data, facts, flagged)
        if facts.bill or facts.operations:
            facts.notes.name(NOT_APPLIED, f"the bills of materials and routings, as the model is {self.model}")
        return data

    def _leave_out(self, field: str, place: Place) -> None:
        if field in PLANT_FIELDS:
            self.facts.notes.name(NOT_APPLIED, f"the {in_words(field)} in {place}, which the {self.model} model lacks")
            return
        if not (self.chosen or field in DESCRIPTIVE_FIELDS):
            cause = f"the {self.model} model, which the other data calls for, has no {in_words(field)}"
            raise place.fault(f"{cause}; remove it, or choose with --model")
        self.facts.notes.name(f"Not part of the {self.model} model, and not used", in_words(field))

    def _resolve(self, field: str, owner: str, statement: Statement, fallback: Any) -> Any:
        value = resolve(field, owner, statement, fallback, self.facts)
        if isinstance(value, list) and fallback is self.values.get(field) and len(statement.values) < len(value):
            self.used_values.add(field)
        return value

    def _item_field(self, field: str, owners: dict[str, Statement]) -> None:
        given = self.values.get(field, ABSENT)
        general = owners.get(EVERYONE, Statement())
        common = self._resolve(field, EVERYONE, general, given)
        for at, (name, item) in enumerate(zip(self.facts.demand, self.items, strict=True)):
            own = owners.get(name, Statement()) if name else Statement()
            value = self._resolve(field, name, own, given if common is ABSENT else common)
            value = common if value is ABSENT else value
            if value is ABSENT and given is not ABSENT:
                value = given
                self.used_values.add(field)
            if value is not ABSENT:
                item[field] = value
                self.facts.places["items", at, field] = own.place or general.place or self.facts.named_at[name]
            elif not (may_be_empty(field) or self._is_left_to_routes(field, name)):
                place = next(iter(own.blanks.values()), self.facts.named_at[name])
                strangers = [other for other in owners if other in self.facts.without_demand]
                hint = did_you_mean(name, strangers)
                raise place.fault(f"{quoted(name)} has no {in_words(field)}{hint}; fill it in{advice_on(field)}")

    def _is_left_to_routes(self, field: str, name: str) -> bool:
        """In a plant, an item without times is bought, and one with routes may have its costs there."""
        if self.model != "plant":
            return False
        return field in ("unit_time", "setup_time") or (field in ROUTE_FIELDS and name in self._routed)

    @cached_property
    def _routed(self) -> set[str | None]:
        return {self.facts.item_named(operation.item.text) for operation in self.facts.operations.values()}

    def _shared_field(self, field: str, statement: Statement) -> None:
        value = self._resolve(field, EVERYONE, statement, self.values.get(field, ABSENT))
        name = field.removeprefix(WAREHOUSE)
        owner = self.data.setdefault("warehouse", {}) if name in LOT_FIELDS else self.data
        if field == "initial_setups" and isinstance(machines := self._setting("machines"), int):
            value = value + [None] * min(machines - len(value), limits.ITEMS)
        owner[name] = value
        if statement.place:
            self.facts.places[(name,) if owner is self.data else ("warehouse", name)] = statement.place

    def _setting(self, field: str) -> Any:
        stated = self.stated.get(field, {}).get(EVERYONE, Statement())
        return stated.values.get(None, self.values.get(field))

    def _complete(self) -> None:
        """Supply what follows from the rest, and say what is missing."""
        data, known = self.data, {*self.stated, *self.values, *(field for field, _ in self.facts.every_statement())}
        self.values = {field: value for field, value in self.values.items() if field not in self.used_values}
        if (shown := self.facts.stock_shown) and "initial_inventory" not in known:
            topic = f"{WARNING}no opening stock is given (see {flag('initial_inventory')}), though a row shows stock"
            self.facts.notes.name(topic, f"{quoted(shown.value)} in {shown}")
        if self.model in ("delivery", "foundry", "parallel-machines"):
            return
        if "quantities" not in known and any(not d.is_integer() for item in self.items for d in item["demand"]):
            data["quantities"] = "continuous"
        if not any(field.endswith("_cost") for field in known):
            raise InputError(
                f"no costs are given; add columns for them, or {flag('setup_cost')} and {flag('holding_cost')}"
            )
        if self.model == "capacitated" and "capacity" not in known:
            raise InputError(f"the capacitated model needs a capacity; add a column for it, or {flag('capacity')}")
        if self.model == "joint-replenishment" and "joint_setup_cost" not in known:
            data["joint_setup_cost"] = 0.0
            self.facts.notes.add("The items are planned independently", "no capacity or joint setup cost is given")
        for field in ("setup_cost", "holding_cost"):
            if field not in known:
                self.facts.notes.add("Not given, and taken as 0", f"{in_words(field)} (see {flag(field)})")


def _describe(data: dict[str, Any], facts: Facts) -> None:
    known = facts.descriptions
    if known and "description" not in fields_of(data["model"]):
        facts.notes.name(f"Not part of the {data['model']} model, and not used", "description")
        return
    for noun in ("item", "resource") if known else ():
        for owner in data.get(f"{noun}s", ()):
            name = owner["name"]
            if (text := known.get((noun, name)) or known.get((noun, loosely(name)))) and text != name:
                owner["description"] = text


def _says_something(field: str, statement: Statement) -> bool:
    """A column of lead times that are all 0 calls for no plant."""
    return any(statement.values.values()) if field == "lead_time" else bool(statement.values)


def _tidy(demand: list[float]) -> list[float]:
    """Rows that were added up, such as 0.1 and 0.2, leave noise in the last digits."""
    return demand if all(map(float.is_integer, demand)) else [float(f"{value:.15g}") for value in demand]
