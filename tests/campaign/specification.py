"""A composed model as plain data, with a check and a MIP that share no code with lotcp.

A specification has `items`, `free` variables (low, high, whole), `rows` and extra `costs`. A term is
(kind, index, period, weight), where the kind is "free" or one of an item's arrays. An item's `draws` are, for each
period, terms that add to its demand. A row's `when` is (kind, index, period, value).
"""

import math

import numpy as np
import pyscipopt

import lotcp
from tests.campaign import setup_rules

ARRAYS = ("production", "inventory", "backlog", "setup")
RATES = ("unit_cost", "holding_cost", "backlog_cost", "setup_cost")


def field(item, name, default=0.0):
    value = item.get(name)
    values = value if isinstance(value, list) else [value] * len(item["demand"])
    return np.array([default if entry is None else entry for entry in values], float)


def total(terms, arrays):
    return sum(weight * arrays[kind][index][period] for kind, index, period, weight in terms)


def compose(spec):
    """The model, and its arrays by kind."""
    model = lotcp.Model()
    arrays = {kind: [] for kind in ARRAYS}
    arrays["free"] = [(model.integers if whole else model.reals)(1, low, high) for low, high, whole in spec["free"]]
    for item in spec["items"]:
        fields = {name: value for name, value in item.items() if name not in ("demand", "draws")}
        demand = item["demand"]
        if "draws" in item:
            demand = [total(terms, arrays) + own for terms, own in zip(item["draws"], demand, strict=True)]
        posted = model.lot_sizing(demand, integer=spec["integer"], **fields)
        for kind in ARRAYS:
            arrays[kind].append(getattr(posted, kind))
    setup_rules.post(model, [row for row in spec["rows"] if "by" in row], arrays["setup"])
    for row in (row for row in spec["rows"] if "by" not in row):
        left, side = total(row["terms"], arrays), row["side"]
        rule = {"<=": left <= side, ">=": left >= side, "==": left == side}[row["sense"]]
        if "when" in row:
            kind, index, period, value = row["when"]
            flag = arrays[kind][index][period]
            model.implies(flag if value else 1 - flag, rule)
        else:
            model.add(rule)
    if spec.get("maximize"):
        model.maximize(-model.objective - total(spec["costs"], arrays))
    elif spec["costs"]:
        model.minimize(model.objective + total(spec["costs"], arrays))
    return model, arrays


def price(spec, production, setup, free, tolerance):
    """The cost of a solution. Raises AssertionError if it breaks a rule."""
    arrays = {"production": production, "setup": setup, "free": [[value] for value in free]}
    arrays |= {"inventory": [], "backlog": []}
    # Rounding grows with the data, but never with the solution, which could then hide anything by being huge.
    slack = tolerance + 1e-12 * spec["unit"]
    for value, (low, high, whole) in zip(free, spec["free"], strict=True):
        assert low - slack <= value <= high + slack and (not whole or abs(value - round(value)) <= slack), "free"
    cost = 0.0
    for item, made, open_ in zip(spec["items"], map(np.array, production), map(np.array, setup), strict=True):
        drawn = np.array([total(terms, arrays) for terms in item.get("draws", [[]])])
        stock = item.get("initial_inventory", 0) + np.cumsum(made - field(item, "demand") - drawn)
        held, late, is_lot = np.maximum(stock, 0), np.maximum(-stock, 0), made > slack
        assert np.isin(open_, (0, 1)).all() and open_[is_lot].all(), "setup"
        assert (made >= np.maximum(field(item, "min_production"), is_lot * field(item, "min_lot")) - slack).all(), "lot"
        assert (made <= field(item, "max_production", math.inf) + slack).all(), "largest lot"
        for step in filter(None, (item.get("lot_multiple"), spec["integer"])):
            assert (np.abs(made - step * np.round(made / step)) <= slack).all(), "multiple"
        assert (held >= field(item, "min_inventory") - slack).all(), "least stock"
        assert (held <= field(item, "max_inventory", math.inf) + slack).all(), "most stock"
        assert (late[np.isnan(field(item, "backlog_cost", math.nan))] <= slack).all(), "shortage"
        arrays["inventory"].append(held)
        arrays["backlog"].append(late)
        cost += sum(field(item, rate) @ values for rate, values in zip(RATES, (made, held, late, open_), strict=True))
    for row in spec["rows"]:
        if "when" not in row or round(total([(*row["when"][:3], 1)], arrays)) == row["when"][3]:
            excess = total(row["terms"], arrays) - row["side"]
            assert {"<=": excess, ">=": -excess, "==": abs(excess)}[row["sense"]] <= slack, "row"
    return cost + total(spec["costs"], arrays)


def solve_apart(spec):
    """Production, setups and free values of SCIP's best solution, or None. It is only a plan: nothing is believed."""
    scip, unit = pyscipopt.Model(), spec["unit"]
    scip.hideOutput()
    scip.setParams({"limits/nodes": 3000, "limits/time": 3, "numerics/feastol": 1e-8, "separating/maxroundsroot": 2})
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    counts = spec["integer"] and unit == 1
    arrays = {kind: [] for kind in (*ARRAYS, "free")}
    for low, high, whole in spec["free"]:
        size = unit if unit <= high < math.inf and high > 1 else 1
        kind = "I" if whole and size == 1 else "C"
        arrays["free"].append([size * scip.addVar(vtype=kind, lb=low / size, ub=min(high / size, 1e4))])
    most, cost = 0.0, 0.0
    for item in spec["items"]:
        needs = sum(field(item, name).sum() for name in ("demand", "min_lot", "min_production", "min_inventory"))
        most = needs / unit + 60 + most * (4 if "draws" in item else 0.5)
        cost += _post_item(scip, item, arrays, unit, most, counts)
    for row in spec["rows"]:
        size = max(abs(weight) * (unit if kind in ARRAYS[:3] else 1) for kind, _, _, weight in row["terms"]) or 1
        excess, off = (total(row["terms"], arrays) - row["side"]) / size, 0
        if "when" in row:
            flag = total([(*row["when"][:3], 1)], arrays)
            off = 10 * most * (1 - flag if row["when"][3] else flag)
        for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[row["sense"]]:
            scip.addCons(sign * excess <= off)
    cost += total(spec["costs"], arrays)
    scip.setObjective(cost / max(1e-30, *map(abs, cost.terms.values())) * 1000)
    scip.optimize()
    if not scip.getNSols():
        return None
    production, setup, free = (
        np.array([[scip.getVal(entry) for entry in row] for row in arrays[kind]])
        for kind in ("production", "setup", "free")
    )
    free = [round(row[0]) if whole else row[0] for row, (_, _, whole) in zip(free, spec["free"], strict=True)]
    return np.round(production) if spec["integer"] else production, np.round(setup), free


def _post_item(scip, item, arrays, unit, most, counts):
    columns, stock = [], item.get("initial_inventory", 0) / unit
    limits = [field(item, name) / unit for name in ("demand", "min_production", "min_lot", "min_inventory")]
    limits += [np.minimum(field(item, name, math.inf) / unit, most) for name in ("max_production", "max_inventory")]
    may_be_late = ~np.isnan(field(item, "backlog_cost", math.nan))
    for t, (demand, least, min_lot, floor, largest, ceiling) in enumerate(zip(*limits, strict=True)):
        made, setup = scip.addVar(vtype="I" if counts else "C", lb=least), scip.addVar(vtype="B")
        held, late = scip.addVar(lb=floor), scip.addVar(ub=most * may_be_late[t])
        makes, is_late = scip.addVar(vtype="B"), scip.addVar(vtype="B", ub=int(may_be_late[t]))
        drawn = total(item["draws"][t], arrays) / unit if "draws" in item else 0
        scip.addCons(stock + made - demand - drawn == held - late)
        scip.addConss([makes <= setup, made <= largest * makes, made >= min_lot * makes])
        scip.addConss([late <= most * is_late, held <= ceiling * (1 - is_late)])
        if item.get("lot_multiple"):
            scip.addCons(made == item["lot_multiple"] / unit * scip.addVar(vtype="I"))
        stock = held - late
        columns.append([unit * made, unit * held, unit * late, setup])
    cost = 0.0
    for kind, rate, row in zip(ARRAYS, RATES, zip(*columns, strict=True), strict=True):
        arrays[kind].append(row)
        cost += pyscipopt.quicksum(weight * entry for weight, entry in zip(field(item, rate), row, strict=True))
    return cost
