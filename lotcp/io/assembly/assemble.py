"""From the facts of a file to a validated instance."""

from functools import cached_property
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.io.assembly.model_choice import choose_model
from lotcp.io.assembly.netting import lasting_receipts, net_receipts
from lotcp.io.assembly.plant import as_plant
from lotcp.io.assembly.resolve import ABSENT, advice_on, may_be_empty, resolve
from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import EVERYONE, Facts, Statement, did_you_mean
from lotcp.io.fields import (
    DESCRIPTIVE_FIELDS,
    ITEM_FIELDS,
    LOT_FIELDS,
    ROUTE_FIELDS,
    SHARED_FIELDS,
    TRAITS,
    WAREHOUSE,
    fields_of,
    flag,
    in_words,
    with_values,
)
from lotcp.io.meanings.safety_stock import harden_unpriced
from lotcp.io.notes import way_out
from lotcp.io.vocabulary.words import loosely
from lotcp.models.catalogue import parse
from lotcp.models.problem import Problem

UNNAMED_ITEM = "Item"
_RESTATED = {*SHARED_FIELDS, "unit_time", "setup_time"}
"""Fields of the simpler models, which a plant turns into resources and components."""


def validated(data: dict[str, Any], facts: Facts) -> Problem:
    """A fault names the cell behind it."""
    limits.require_instance_size(data)
    try:
        return parse(data)
    except InputError as error:
        paths = (error.path[:length] for length in range(len(error.path), 0, -1))
        place = next((facts.places[path] for path in paths if path in facts.places), None)
        raise (InputError(f"{place}: {error}", error.path) if place else error) from None


class Assembly:
    def __init__(self, facts: Facts) -> None:
        self.facts, self.values = facts, dict(facts.values)
        self.stated = {
            field: owners
            for field, owners in facts.statements.items()
            if field not in TRAITS and any(_says_something(field, statement) for statement in owners.values())
        }
        setting = self.stated.pop("model", {EVERYONE: Statement()})[EVERYONE].values.get(None)
        self.chosen = facts.mapping.model or setting
        fields = {*self.stated, *self.values, *facts.lists}
        is_plant = bool(facts.bill or facts.operations or facts.changeovers or lasting_receipts(facts))
        # Only a plant reserves capacity and parts for the orders of a plan that is read back.
        if any(each.route is not None for each in facts.amounts):
            self.chosen = "plant"
        self.model = self.chosen or choose_model(fields, len(facts.items), is_plant)
        self.arrivals = {} if self.model == "plant" else net_receipts(facts)
        nothing = [0.0] * len(facts.labels)
        self.items: list[dict[str, Any]] = [
            {"name": name or UNNAMED_ITEM, "demand": facts.demand.get(name, nothing)} for name in facts.items
        ]
        self.data: dict[str, Any] = {"model": self.model, **facts.lists}
        self.used_values: set[str] = set()

    def instance(self) -> dict[str, Any]:
        facts, data, accepted, flagged = self.facts, self.data, fields_of(self.model), dict(self.values)
        accepted |= {"safety_stock"} if "min_inventory" in accepted else set()
        accepted |= _RESTATED if self.model == "plant" else set()
        self._require_a_plant()
        if self.items:
            data["items"] = self.items
            facts.places |= {("items", at): place for at, place in enumerate(facts.items.values())}
        if facts.labels != [str(period + 1) for period in range(len(facts.labels))]:
            data["period_labels"] = facts.labels
        if self.model == "single-item" and "capacity" in self.stated and "max_production" not in self.stated:
            self.stated["max_production"] = self.stated.pop("capacity")
            if "capacity" in self.values:
                self.values["max_production"] = self.values.pop("capacity")
        for field, owners in self.stated.items():
            if field not in accepted:
                self._leave_out(field, next(statement for statement in owners.values() if statement.values))
            elif field in ITEM_FIELDS:
                self._item_field(field, owners)
            else:
                self._shared_field(field, owners[EVERYONE])
        self._complete()
        data = with_values(data, self.values, facts.notes, accepted)
        for name, item in zip(facts.items, data.get("items", ()), strict=True):
            if name in self.arrivals and isinstance(stock := item.get("initial_inventory", 0.0), int | float):
                item["initial_inventory"] = stock + self.arrivals[name]
            if self.model == "plant" and name in facts.receipts:
                item["receipts"] = facts.receipts[name]
            if "shelf_life" in item:
                item.setdefault("waste_cost", 0.0)  # what expires is thrown away
            else:
                item.pop("waste_cost", None)
        harden_unpriced(data.get("items", ()), facts)
        return _described(as_plant(data, facts, flagged) if self.model == "plant" else data, facts)

    def _require_a_plant(self) -> None:
        facts = self.facts
        places = [*(line.parent for line in facts.bill), *(step.item for step in facts.operations.values())]
        for place in [*places, *(entry.place for entry in facts.changeovers.values())][: self.model != "plant"]:
            advice = f", or, {way_out(place.sheet.name)}" if place.sheet.name else ""
            raise place.fault(
                f"the {self.model} model has no bills, routings or changeovers; say --model plant{advice}"
            )

    def _leave_out(self, field: str, statement: Statement) -> None:
        if field not in DESCRIPTIVE_FIELDS:
            cause = f"the {self.model} model{'' if self.chosen else ', which the other data calls for,'}"
            raise statement.fault(
                f"{cause} has no {in_words(field)}; choose with --model, or, {way_out(statement.heading)}"
            )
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
        for at, (name, item) in enumerate(zip(self.facts.items, self.items, strict=True)):
            own = owners.get(name, Statement()) if name else Statement()
            value = self._resolve(field, name, own, given if common is ABSENT else common)
            value = common if value is ABSENT else value
            if value is ABSENT and given is not ABSENT:
                value = given
                self.used_values.add(field)
            if value is not ABSENT:
                item[field] = value
                self.facts.places["items", at, field] = own.place or general.place or self.facts.items[name]
            elif not (may_be_empty(field) or self._is_left_to_routes(field, name)):
                place = next(iter(own.blanks.values()), self.facts.items[name])
                strangers = [other for other in owners if other not in self.facts.demand]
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
        if "holding_cost" not in known:
            advice = (
                f"add a column for it, or {flag('holding_cost')} with an amount, which may be 0, or a share such as 25%"
            )
            raise InputError(f"no holding cost is given, and stock would be free; {advice}")
        if "setup_cost" not in known:
            self.facts.notes.add("Not given, and taken as 0", f"setup cost (see {flag('setup_cost')})")


def _described(data: dict[str, Any], facts: Facts) -> dict[str, Any]:
    known = facts.descriptions
    if known and "description" not in fields_of(data["model"]):
        facts.notes.name(f"Not part of the {data['model']} model, and not used", "description")
        return data
    for noun in ("item", "resource") if known else ():
        for owner in data.get(f"{noun}s", ()):
            name = owner["name"]
            if (text := known.get((noun, name)) or known.get((noun, loosely(name)))) and text != name:
                owner["description"] = text
    return data


def _says_something(field: str, statement: Statement) -> bool:
    """A column of lead times that are all 0, or of yields that are all 100%, calls for no plant."""
    return any(value != {"lead_time": 0, "yield": 1}.get(field) for value in statement.values.values())
