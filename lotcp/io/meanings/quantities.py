"""Every quantity in its item's stock unit, and every cost or time for one of those."""

from collections.abc import Iterator

from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.facts import EVERYONE, Facts, Measure, Statement, tidy
from lotcp.io.fields import COUNTED_FIELDS
from lotcp.io.notes import CONVERTED
from lotcp.io.vocabulary.units import quantity_unit, unit_of

_BY_THE_PIECE = (
    *("holding_cost", "backlog_cost", "closing_backlog_cost", "lost_sales_cost", "shortfall_cost", "waste_cost"),
    *("unit_cost", "standard_cost", "unit_time"),
)
_USUAL = ("pieces", "kg", "l", "m")
"""An item whose other figures have no unit is taken to be counted in this one. Any other unit is a doubt."""


def to_stock_units(facts: Facts) -> None:
    for field, statement in facts.every_statement():
        unit = unit_of(statement.heading)
        if (factor := unit.scale / (unit.pieces if field in _BY_THE_PIECE else 1)) != 1 and field != "uom":
            statement.scale(factor)
            facts.notes.name(CONVERTED, f"{quoted(statement.heading)}, times {factor:g}")
    units = _StockUnits(facts)
    for each in facts.amounts:
        unit = unit_of(each.heading)
        measure = each.measure._replace(unit=each.measure.unit or unit.quantity or "")
        if (ratio := unit.scale * units.ratio(each.item, measure, each.place)) != 1:
            each.values, each.ratio = [tidy(value * ratio) for value in each.values], ratio
        if unit.scale != 1:
            facts.notes.name(CONVERTED, f"{quoted(each.heading)}, times {unit.scale:g}")
    for line in facts.bill:
        line.quantity = tidy(line.quantity * units.ratio(line.component.text, line.measure, line.component))
    for item, field, statement, measure in _stated(facts):
        measure = Measure(own) if (own := unit_of(statement.heading).quantity) else measure
        if statement.place and any(measure) and (ratio := units.ratio(item, measure, statement.place)) != 1:
            statement.scale(*((ratio, 1) if field in COUNTED_FIELDS else (1, ratio)))
    for statement in facts.statements.get("capacity", {}).values() if "unit_time" not in facts.statements else ():
        own = unit_of(statement.heading).quantity
        if own and (others := {quantity_unit(unit)[1] for unit in units.of.values()} - {quantity_unit(own)[1]}):
            raise statement.fault(f"the capacity is in {own}, but items are in {min(others)}; give it in those")


def _stated(facts: Facts) -> Iterator[tuple[str, str, Statement, Measure]]:
    for field in (*COUNTED_FIELDS, *_BY_THE_PIECE):
        for item, statement in facts.statements.get(field, {}).items():
            yield item if item != EVERYONE else next(iter(facts.items), item), field, statement, Measure()
    for step in facts.operations.values():
        for field in step.statements.keys() & {*COUNTED_FIELDS, *_BY_THE_PIECE}:
            yield step.item.text, field, step.statements[field], step.measure


class _StockUnits:
    """That of the item master; or else that of the item's stock, or of the first of its other figures."""

    def __init__(self, facts: Facts) -> None:
        self._facts, self._unitless = facts, set[str]()
        self.of = {item: str(unit) for item in facts.items if (unit := facts.stated("uom", item))}
        self._is_stated = set(self.of)
        counted = [
            (item or next(iter(facts.items)), Measure(unit_of(statement.heading).quantity or ""))
            for item, statement in facts.statements.get("initial_inventory", {}).items()
            if any(statement.values.values())
        ]
        for each in sorted(facts.amounts, key=lambda each: each.kind != "initial_inventory"):
            counted.append(
                (each.item, each.measure._replace(unit=each.measure.unit or unit_of(each.heading).quantity or ""))
            )
        parts = {facts.item_named(line.component.text) for line in facts.bill if line.measure.unit}
        for item, _, statement, measure in _stated(facts) if parts else ():
            if item in parts and any(statement.values.values()) and not unit_of(statement.heading).quantity:
                counted.append((item, measure))
        for item, (unit, factor) in counted:
            if not unit:
                self._unitless.add(item)
            elif factor in (None, 1):
                self.of.setdefault(item, unit)

    def ratio(self, text: str, measure: Measure, place: Place) -> float:
        """How many of the stock unit one of this measure is."""
        (unit, factor), item = measure, self._facts.item_named(text) if any(measure) else None
        if item is None or not unit:
            return factor or 1.0
        stock = self.of.get(item) or (self.of.setdefault(item, unit) if factor in (None, 1) else "")
        own, wanted = quantity_unit(unit), quantity_unit(stock)
        is_in_doubt = item in self._unitless and item not in self._is_stated and wanted[1] not in _USUAL
        if own[0] == wanted[0] and not (is_in_doubt and factor is None):
            ratio = own[2] / wanted[2]
        elif factor is None:
            other = f"its stock unit is {quoted(stock)}" if own != wanted else "its other figures have no unit"
            advice = "give a column 'conversion factor' here, or the same unit in a column 'uom' of the items"
            raise place.fault(f"{quoted(item or 'the item')} is counted in {quoted(unit)} here, but {other}; {advice}")
        else:
            ratio = factor
        if ratio != 1:
            self._facts.notes.add(
                CONVERTED, f"{quoted(item)} from {unit} to {stock or 'its stock unit'}, times {ratio:g}"
            )
        return ratio
