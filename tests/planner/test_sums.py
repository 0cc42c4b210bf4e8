"""The tables of many untidy plans, held against the instance's own data and against the independent check."""

from collections import Counter

import pytest

import lotcp
from lotcp.planner.view import PlannerView
from tests.planner.cases import untidy_plans


def near(value):
    return pytest.approx(value, abs=1e-6)


def total(rows, column, **where):
    return sum(row.get(column) or 0 for row in rows if all(row[key] == value for key, value in where.items()))


def name_of(row):
    return next(iter(row.values()))


def periods_of(problem):
    return [str(period + 1) for period in range(problem.periods)]


def record_of(tables, name):
    rows = {row["Figure"]: row for row in tables["MRP records"] if name_of(row) == name}
    return lambda figure, period: rows.get(figure, {}).get(period) or 0


def at(value, period):
    return value[int(period) - 1] if isinstance(value, list) else value


def test_the_cases_reach_every_kind_of_row():
    seen = Counter(data["model"] for data, *_ in untidy_plans())
    for *_, tables in untidy_plans():
        seen.update(row["What"] for row in tables["Needs attention"])
        seen.update(row["Supply"][:7] for row in tables.get("Pegging", ()))
        seen.update(row["Serves"][:6] for row in tables.get("Pegging", ()))
    models = ("plant", "single-item", "capacitated", "joint-replenishment", "warehouse-retailers")
    troubles = ("Lost demand", "Late demand", "Under safety stock", "Overtime", "Full", "Thrown away", "By-prod")
    assert [kind for kind in (*models, *troubles, "Opening", "Receipt", "Lot of", "Closin") if not seen[kind]] == []


def test_the_lots_and_the_grid_are_the_plan():
    for data, problem, result, tables in untidy_plans():
        lots, noun = tables["Make and order"], "Site" if "warehouse" in data else "Item"
        assert [int(lot["Start"]) for lot in lots] == sorted(int(lot["Start"]) for lot in lots)
        made = dict(zip((item["name"] for item in data["items"]), result.plan["production"], strict=True))
        made |= {"warehouse": result.plan["warehouse_orders"]} if "warehouse" in data else {}
        for row in tables["Items by period"]:
            listed = [total(lots, "Quantity", Start=period, **{noun: row[noun]}) for period in periods_of(problem)]
            assert listed == near(made[row[noun]]) == [row[period] or 0 for period in periods_of(problem)]
            assert row["Total"] == near(sum(listed))
        for lot in lots if data["model"] == "plant" else ():
            item = next(item for item in data["items"] if item["name"] == lot["Item"])
            route = item | next((way for way in item.get("routes", ()) if way["name"] == lot["Route"]), {})
            assert int(lot.get("Arrives", lot["Start"])) == int(lot["Start"]) + route.get("lead_time", 0)


def test_each_record_balances():
    for data, problem, _, tables in untidy_plans():
        for item in [*data["items"], *([data["warehouse"] | {"name": "warehouse"}] if "warehouse" in data else [])]:
            record, net = record_of(tables, item["name"]), item.get("initial_inventory", 0)
            assert record("Closing stock", "Opening") == net
            for t in periods_of(problem):
                assert record("Demand", t) == at(item.get("demand", 0), t)
                assert record("Scheduled receipts", t) == at(item.get("receipts", 0), t)
                net += record("Lots", t) + record("Lots arriving", t) + record("Scheduled receipts", t)
                net += record("By-products", t) - record("Thrown away", t)
                net -= record("Demand", t) + record("Drawn by others", t) - record("Lost", t)
                assert record("Closing stock", t) - record("Late", t) == near(net)


def test_pegging_uses_up_every_supply_and_meets_every_need():
    for data, problem, result, tables in untidy_plans():
        lots, last = tables["Make and order"], str(problem.periods)
        for name in map(name_of, tables["Items by period"]):
            pegs, record = [row for row in tables.get("Pegging", ()) if name_of(row) == name], record_of(tables, name)
            for lot in (lot for lot in lots if lot.get("Item", lot.get("Site")) == name):
                own = [peg for peg in pegs if (peg["Start"], peg.get("Route")) == (lot["Start"], lot.get("Route"))]
                own = [peg for peg in own if peg["Supply"] == "Lot"]
                assert total(own, "Quantity") == near(lot.get("After yield", lot["Quantity"]))
                end = own[-1]["Needed in"] and str(int(own[-1]["Needed in"]) + (own[-1].get("Periods late") or 0))
                assert lot["Lasts until"] == (end or "the end")
            assert total(pegs, "Quantity", Serves="Closing stock") == near(record("Closing stock", last))
            needed = sum(
                record("Demand", t) + record("Drawn by others", t) - record("Lost", t) for t in periods_of(problem)
            )
            needed += sum(record("Thrown away", t) for t in periods_of(problem))
            assert total(pegs, "Quantity") - record("Closing stock", last) == near(needed - record("Late", last))
            # A unit that is two periods late is owed at two closes.
            if not record("Late", last):
                waited = sum(peg["Quantity"] * (peg.get("Periods late") or 0) for peg in pegs)
                assert waited == near(sum(record("Late", t) for t in periods_of(problem)))
            for parent, made in zip(data["items"], result.plan["production"], strict=True):
                per_unit = [(parent | way).get("components", {}).get(name, 0) for way in parent.get("routes", [{}])]
                by_route = result.plan.get("by_route", {}).get(parent["name"], [made])
                for t in periods_of(problem) if data["model"] == "plant" else ():
                    drawn = total(pegs, "Quantity", Serves=f"Lot of {parent['name']}", **{"Needed in": t})
                    assert drawn == near(sum(q * at(lots, t) for q, lots in zip(per_unit, by_route, strict=True)))


def test_loads_are_the_times_of_the_lots():
    for data, problem, result, tables in untidy_plans():
        running, setups = Counter(), Counter()
        for item, made in zip(data["items"], result.plan["production"], strict=True):
            ways = [item | way for way in item.get("routes", [{}])]
            for way, lots in zip(ways, result.plan.get("by_route", {}).get(item["name"], [made]), strict=True):
                for use in [way | {"resource": "Capacity"}] if "capacity" in data else way.get("uses", ()):
                    for t, lot in zip(periods_of(problem), lots, strict=True):
                        running[use["resource"], t] += use["unit_time"] * lot
                        setups[use["resource"], t] += use["setup_time"] * (lot > 0)
        for resource in [data | {"name": "Capacity"}, *data.get("resources", ())]:
            name, rows = resource["name"], tables.get("Load by period", ())
            for t in periods_of(problem) if "capacity" in resource else ():
                shown = [total(rows, t, Resource=name, Figure=each) for each in ("Running", "Setups", "Overtime")]
                other = sum(total(rows, t, Resource=name, Figure=each) for each in ("Changeovers", "Stored"))
                beyond = max(running[name, t] + setups[name, t] + other - at(resource["capacity"], t), 0)
                assert shown == near([running[name, t], setups[name, t], beyond])


def test_costs_add_up_to_the_checked_cost():
    for _, problem, result, tables in untidy_plans():
        rows, costs, split = tables["Cost by item"], PlannerView(problem, result).costs, result.cost_split
        assert total(rows, "Total") + total(rows, "Unavoidable") == near(result.cost)
        assert sum(costs.split.values()) + costs.unavoidable == near(result.cost)
        assert min(costs.split.values(), default=0) >= 0
        for kind in ("setup", "holding", "backlog", "lost sales", "shortfall", "waste", "production"):
            apart = total(rows, "Unavoidable") if kind == "production" else 0
            assert total(rows, kind.capitalize()) + apart == near(
                split.get(kind, 0) + split.get(f"warehouse {kind}", 0)
            )
        resources, attention = tables.get("Resources", ()), tables["Needs attention"]
        shared = total(resources, "Overtime cost") + total(resources, "Fixed cost")
        shared += total(resources, "Changeover cost")
        assert total(tables.get("Running order", ()), "Changeover cost") == near(split.get("changeover", 0))
        assert shared == near(sum(split.get(kind, 0) for kind in ("overtime", "fixed", "joint setup", "changeover")))
        troubles = ("backlog", "warehouse backlog", "lost sales", "shortfall", "overtime", "waste")
        assert total(attention, "Cost") == near(sum(split.get(kind, 0) for kind in troubles))
        mrp = lotcp.check(problem, problem.lot_for_lot())
        if mrp.feasible and not costs.unserved:
            assert total(rows, "Saving") == near(mrp.cost - result.cost) == costs.saving
