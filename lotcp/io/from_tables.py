"""cells -- infer --> mapping -- apply --> facts -- meanings, assembly --> instance"""

from typing import Any

from lotcp.io.applying.apply import apply
from lotcp.io.applying.frame import Frame
from lotcp.io.assembly.assemble import Assembly, validated
from lotcp.io.cells.sheet import Sheet
from lotcp.io.facts import Facts, tidy
from lotcp.io.fields import DEMANDS, RECEIPTS
from lotcp.io.inference.draft import infer
from lotcp.io.mapping.edits import edited
from lotcp.io.mapping.order_files import is_order_file, with_order_files
from lotcp.io.mapping.schema import Mapping
from lotcp.io.mapping.toml_format import to_toml
from lotcp.io.meanings.capacity import scale_the_capacities
from lotcp.io.meanings.changeovers import add_changeovers
from lotcp.io.meanings.currencies import require_one_currency
from lotcp.io.meanings.demand import sum_the_demand
from lotcp.io.meanings.durations import to_whole_periods
from lotcp.io.meanings.holding import charge_the_rate, take_the_rate
from lotcp.io.meanings.names import settle_the_items
from lotcp.io.meanings.order_book import order_book
from lotcp.io.meanings.phantoms import see_through_phantoms
from lotcp.io.meanings.quantities import to_stock_units
from lotcp.io.meanings.rates import to_one_period
from lotcp.io.meanings.released_orders import reserve_for_released_orders
from lotcp.io.meanings.safety_stock import lower_unreachable_floors, name_as_floor
from lotcp.io.meanings.supply import sum_the_supply
from lotcp.io.meanings.times import to_one_clock
from lotcp.io.notes import Notes
from lotcp.io.options import ReadOptions
from lotcp.models.packs import with_fractional_packs
from lotcp.models.plant import Plant
from lotcp.models.problem import HARD_SAFETY_STOCK, Problem
from lotcp.models.views import Cell
from lotcp.planner.reconciliation import READING, Reading

_ON_THE_FACTS = (
    *(settle_the_items, require_one_currency, take_the_rate, to_stock_units, to_one_clock, to_one_period),
    *(to_whole_periods, sum_the_demand, sum_the_supply, see_through_phantoms, charge_the_rate),
)
_ON_A_PLANT = (reserve_for_released_orders, add_changeovers)
_EXTENDED_BY_PLANT = ("single-item", "capacitated", "joint-replenishment")


def mapping_for(sheets: list[Sheet], given: Mapping | None, options: ReadOptions) -> Mapping:
    others = [sheet for sheet in sheets if not is_order_file(sheet)] or sheets
    return with_order_files(infer(others, options) if given is None else edited(given, options), sheets)


def read_tables(sheets: list[Sheet], given: Mapping | None, options: ReadOptions, notes: Notes) -> Problem:
    mapping = mapping_for(sheets, given, options)
    facts, frames = apply(sheets, mapping, notes)
    for step in _ON_THE_FACTS:
        step(facts)
    is_floor, rows = name_as_floor(facts), _reconciliation(frames, facts)
    assembly = Assembly(facts)
    data = assembly.instance()
    scale_the_capacities(data, facts)
    for plant_step in _ON_A_PLANT if assembly.model == "plant" else ():
        plant_step(data, facts)
    problem = validated(data, facts)
    problem = lower_unreachable_floors(problem, notes) if isinstance(problem, Plant) else problem
    problem = with_fractional_packs(problem)
    attached: dict[str, Any] = vars(problem)  # the instance is frozen
    if is_floor and (problem.model == "plant" or (problem.model in _EXTENDED_BY_PLANT and not assembly.chosen)):
        attached[HARD_SAFETY_STOCK] = True
    toml = to_toml(mapping.model_copy(update={"drafted": given is None or given.drafted}))
    attached[READING] = Reading(toml, rows, order_book(facts))
    return problem


def _reconciliation(frames: list[Frame], facts: Facts) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for frame in frames:
        is_alone = len({min(own.originals, default=0) for own in frames if own.sheet.title == frame.sheet.title}) == 1
        name = frame.sheet.origin or frame.sheet.name or "table"
        name += f", row {min(frame.originals, default=0)} on" * (not is_alone)
        groups = (
            [frame.totals[kind] for kind in kinds if kind in frame.totals]
            for kinds in (DEMANDS, ["initial_inventory"], [RECEIPTS])
        )
        counts = len(frame.read), len(frame.originals) - len(frame.read)
        rows.append([name, frame.entry.kind, *counts, *(tidy(sum(own)) if own else None for own in groups)])
    stock = sum(own for item in facts.items if isinstance(own := facts.stated("initial_inventory", item), int | float))
    demand, receipts = (sum(map(sum, own.values())) for own in (facts.demand, facts.receipts))
    return [*rows, ["Planned", None, None, None, *map(tidy, (demand, stock, receipts))]]
