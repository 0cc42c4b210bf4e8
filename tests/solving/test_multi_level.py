"""The bound along supply paths and the annealing across levels, against SCIP on small random bills."""

import math

import numpy as np
import pytest

import lotcp
from lotcp.engine.domains import Conflict
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.modelling.model import flatten
from lotcp.propagators.rows import row_sums
from lotcp.solving.bounds.supply_paths import oracle
from lotcp.solving.bounds.supply_paths.commodities import commodities_of
from lotcp.solving.bounds.supply_paths.lateness import with_lateness
from lotcp.solving.bounds.volume import Ascent
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.primal.local_search.levels.annealing import Annealing
from lotcp.solving.structure.supply_network import has_levels, supply_network
from lotcp.solving.task import Task
from tests.campaign import bills, composed
from tests.campaign.specification import compose
from tests.campaign.untidy import Untidy
from tests.models.plant.cases import optimum
from tests.solving.random_bills import peer_cost, tidy_bill, untidy_bill


def sourced_bill(seed):
    """Lots that are shared out among sources."""
    data = Untidy(np.random.default_rng(seed))
    spec = data.specification(data.items(3))
    composed.components(data, spec)
    composed.sources(data, spec)
    return spec


def task_of(spec):
    return task_from(compose(spec)[0])


def task_from(model):
    """None if propagation refutes the model, or it has no levels."""
    flat, run = flatten(model), Run(Options(), judge=lambda values: values.item(-1))
    try:
        capped, tight = presolve(flat, run.should_stop)
    except Conflict:
        return None
    return Task(tight, capped, Incumbent(flat, run, run.offer)) if has_levels(tight) else None


def bound_of(task, steps=150):
    network = with_lateness(supply_network(task))
    commodities = commodities_of(network)
    if commodities is None:
        return -math.inf
    ascent = Ascent(oracle.PathShares(network, commodities, lambda _: 0.0))
    while not ascent.has_converged and (steps := steps - 1):
        ascent.step()
    return ascent.bound


def check_bound(spec):
    if task := task_of(spec):
        best = peer_cost(spec)
        assert bound_of(task) <= best + 1e-6 * abs(best) + 1e-9


def check_netting(spec):
    """Whatever the moves have done, the state's cost and its verdict on the rows are the model's."""
    task = task_of(spec)
    if not task:
        return
    network = supply_network(task)
    annealing = Annealing(network, np.random.default_rng(0))
    annealing.start(np.ones(network.demand.shape, bool))
    for _ in (*annealing.cool((0, 0.5, 1), 1.0), *annealing.harden(1)):
        pass
    columns, rows = annealing.plan(), network.rows
    # Netting leaves out rows that no one variable relieves.
    is_kept = (row_sums(rows, rows.coefficients * columns[rows.variables]) <= rows.high + 1e-7).all()
    if is_kept and not len(annealing.penalties.broken()):
        cost = task.incumbent.offer(annealing.flat_values(), "test")
        assert cost == pytest.approx(network.prices @ columns + network.offset, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("draw", [tidy_bill, untidy_bill])
@pytest.mark.parametrize("seed", range(25))
def test_the_bound_never_exceeds_a_plan(draw, seed):
    check_bound(draw(seed))


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_with_safety_stocks_and_waiting_orders(seed):
    plant = bills.draw(np.random.default_rng(seed))
    if task := task_from(lotcp.read(plant).to_model()):
        assert bound_of(task) <= optimum(plant) * (1 + 1e-6) + 1e-9


def test_the_bound_pays_for_a_safety_stock():
    product = {"name": "A", "demand": [10] * 4, "holding_cost": 2, "setup_cost": 5, "components": {"B": 1}}
    product |= {"safety_stock": 5, "shortfall_cost": 6, "backlog_cost": 20}
    part = {"name": "B", "holding_cost": 1, "setup_cost": 5, "components": {}}
    plant = {"model": "plant", "quantities": "continuous", "items": [product, part], "resources": []}
    assert bound_of(task_from(lotcp.read(plant).to_model())) == pytest.approx(80, rel=0.01) == optimum(plant)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_with_paths_left_out(seed, monkeypatch):
    monkeypatch.setattr(oracle, "MOST_SHARES", 15 * seed)
    check_bound(tidy_bill(100 + seed))


@pytest.mark.parametrize("draw", [tidy_bill, untidy_bill, sourced_bill])
@pytest.mark.parametrize("seed", range(25))
def test_netting_agrees_with_the_model(draw, seed):
    check_netting(draw(seed))


def distribution(seed, shops=12, periods=10):
    """A plant, three depots and their shops."""
    rng, model = np.random.default_rng(seed), lotcp.Model()

    def site(demand, setup_cost, holding_cost):
        costs = {"setup_cost": rng.integers(setup_cost, 2 * setup_cost, periods), "holding_cost": holding_cost}
        return model.lot_sizing(demand, integer=False, **costs).production

    orders = [site(rng.integers(5, 60, periods), 40, 1) for _ in range(shops)]
    site(sum(site(sum(orders[k::3]), 200, 0.5) for k in range(3)), 600, 0.25)
    return model


@pytest.mark.parametrize("seed", range(2))
def test_a_distribution_tree_is_proved_along_its_paths(seed):
    result = lotcp.solve(distribution(seed, 6), engine="cp", threads=1, node_limit=300)
    assert (result.status, result.bound_source) == ("optimal", "supply paths")
    peer = lotcp.solve(distribution(seed, 6), engine="mip", method="facility-location", threads=1, node_limit=20)
    assert peer.bound <= result.cost * (1 + 1e-6) and result.cost <= peer.cost * (1 + 1e-6)


def test_a_run_with_a_node_limit_repeats():
    first, second = (lotcp.solve(distribution(5), threads=1, node_limit=6) for _ in range(2))
    assert (first.cost, first.bound, first.statistics) == (second.cost, second.bound, second.statistics)
