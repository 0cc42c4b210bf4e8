import highspy
import numpy as np
import pyscipopt
import pytest

import lotcp

HOSTILE = [
    "inflow",
    "nan",
    "e1",
    "st",
    "End",
    "RHS",
    "1st",
    "a b",
    "a_b",
    "x<=3",
    "Müsli\nbounds",
    "茶",
    "米",
    "\\",
    "free",
]
HOSTILE += ["MARKER", "RANGES", "Obj", "$x", "*", "x" * 400, "x" * 401, "row0", "BOUND", "max"]
HOSTILE += ["scenario", "Scenario", "lazy", "constraints", "Constant", "objective constant", "semi", "S1", "a.b", "(a)"]


def plain(rng, model, **fields):
    demand = rng.integers(0, 9, (2, 4))
    items = model.lot_sizing_table(demand, setup_cost=rng.integers(5, 20, 2), holding_cost=1, **fields)
    model.add(items.production.sum(axis=0) + 2 * items.setup.sum(axis=0) <= 24, name="capacity")
    return items


def offset(rng, model):
    plain(rng, model, integer=False, initial_inventory=2.5)
    model.add_cost(-1234.5)


def profit(rng, model):
    sales = model.reals((2, 4), high=rng.integers(3, 9, (2, 4)))
    model.lot_sizing_table(sales, setup_cost=12, holding_cost=1, max_production=10)
    model.maximize(7 + 6 * sales.sum() - model.objective)


def conditional(rng, model):
    items = plain(rng, model)
    model.implies(items.setup[0], items.production[1] <= 4)
    model.implies(~items.setup[1] & items.setup[0], items.inventory[0] == 2)


def multiples(rng, model):
    items = plain(rng, model, lot_multiple=[3, 2.5], min_lot=[6, 0], backlog_cost=[None, 3], integer=[True, False])
    model.add(items.setup_cost.sum() <= 70)


def components(rng, model):
    goods = plain(rng, model)
    model.lot_sizing([2, 1] @ goods.production, setup_cost=30, holding_cost=0.5, min_inventory=2, initial_inventory=5)


def curves(rng, model):
    items = plain(rng, model)
    model.add_cost(lotcp.piecewise(items.production, [0, 6, 6, 7], [0, 18, 15, 16]))
    model.add_cost(abs(np.diff(items.production)) / 3)


def hostile(rng, model):
    model.lot_sizing_table(rng.integers(1, 9, (3, 2)), names=HOSTILE[6:9], periods=["a:b", "a;b"], setup_cost=5)
    total = 0
    for weight, name in enumerate(HOSTILE, 1):
        x = [model.reals, model.integers][weight % 2](low=-np.inf, name=name)
        model.add(x - model.items[0].setup[1] >= weight / 3, name=name)
        total += x
    model.add_cost(total)


def tiny(rng, model):
    plain(rng, model, integer=False)
    grams, tonnes = model.reals(high=1e11), model.reals()
    model.add(1e-9 * grams + tonnes >= 150)
    model.add_cost(tonnes)


def rent(rng, model):
    model.lot_sizing([4, 6, 0, 8], setup_cost=12, holding_cost=1)
    model.add_cost(1000)


def empty(rng, model):
    model.add_cost(0)


def bare(rng, model):
    model.booleans(2)
    model.add_cost(5)


def read(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    return highs


def by_highs(path):
    highs = read(path)
    return None if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible else highs.getObjectiveValue()


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return None if model.getStatus() == "infeasible" else model.getObjVal()


def by_gurobi(path):
    gurobipy = pytest.importorskip("gurobipy")
    settings = {"OutputFlag": 0, "MIPGap": 0, "Threads": 1}
    with gurobipy.Env(params=settings) as session, gurobipy.read(str(path), session) as model:
        model.optimize()
        return model.ObjVal if model.SolCount else None


by_each_solver = pytest.mark.parametrize("optimum", [by_highs, by_scip, by_gurobi])


@by_each_solver
@pytest.mark.parametrize(
    "build", [offset, profit, conditional, multiples, components, curves, hostile, tiny, rent, empty, bare]
)
def test_a_file_has_the_models_optimum(build, optimum, tmp_path):
    model = lotcp.Model()
    build(np.random.default_rng(1), model)
    result = lotcp.solve(model, threads=1)
    assert result.status == "optimal"
    for path in (tmp_path / "model.lp", tmp_path / "model.MPS"):
        model.write(path)
        assert optimum(path.rename(str(path).replace("MPS", "mps"))) == pytest.approx(result.cost)


@by_each_solver
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_tiny_cost_is_kept(suffix, optimum, tmp_path):
    model = lotcp.Model()
    grams, tonnes = model.reals(high=1e12), model.reals()
    model.add(1e-9 * grams + tonnes >= 100)
    model.add_cost(tonnes + 1e-11 * grams)
    model.write(tmp_path / f"model{suffix}")
    assert optimum(tmp_path / f"model{suffix}") == pytest.approx(1)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_full_disk_leaves_the_earlier_file(suffix, tmp_path):
    resource = pytest.importorskip("resource")
    model, path = lotcp.generate("clsp-6x10", 1).to_model(), tmp_path / f"model{suffix}"
    model.write(path)
    whole, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, limits[1]))
    try:
        with pytest.raises(lotcp.InputError, match="cannot be written"):
            model.write(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [whole]


def test_a_file_has_the_users_names(tmp_path):
    model = lotcp.Model()
    items = model.lot_sizing_table({"Müsli": [3, 4], "rye": [2, 5]}, periods=["W1", "W2"], setup_cost=5)
    model.add(items.production.sum(axis=0) <= 8 + model.reals(2, name="over time"), name="capacity")
    model.write(tmp_path / "model.lp")
    lp = read(tmp_path / "model.lp").getLp()
    assert {"production(Musli,W2)", "over_time(0)"} <= set(lp.col_names_)
    assert lp.row_names_[:2] == ["capacity(W1)", "capacity(W2)"]


@by_each_solver
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_infeasible_model_stays_so(suffix, optimum, tmp_path):
    model = lotcp.Model()
    model.add(model.lot_sizing([3, 4], min_lot=5, setup_cost=1).inventory <= 1)
    model.write(tmp_path / f"model{suffix}")
    assert optimum(tmp_path / f"model{suffix}") is None


@pytest.mark.parametrize(
    ("mistake", "name", "message"),
    [
        (lambda m, item: m.add(lotcp.Propagator(item.setup)), "m.lp", "m.lp: the propagator Propagator is code"),
        (lambda m, item: m.implies(item.setup[1], m.reals(low=-np.inf, name="x") >= 1), "m.lp", "x >= 1` has no big M"),
        (lambda m, item: m.add(m.lot_sizing([3, 4], setup_cost=5).production >= m.reals()), "m.mps", "limits"),
        (lambda m, item: m.add(1e-18 * m.reals() + m.reals() >= 1, name="need"), "m.lp", "need has coefficients from"),
        (lambda m, item: None, "m.txt", "must end in .lp or .mps"),
        (lambda m, item: None, "missing/m.lp", "folder does not exist"),
    ],
)
def test_what_cannot_be_written_is_explained(mistake, name, message, tmp_path):
    model = lotcp.Model()
    mistake(model, model.lot_sizing([3, 4], setup_cost=5, holding_cost=1))
    with pytest.raises(lotcp.InputError, match=message):
        model.write(tmp_path / name)
    assert not list(tmp_path.iterdir())
