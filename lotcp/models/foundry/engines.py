"""Which methods an engine runs on a foundry."""

import itertools

from lotcp.engine.run import Run
from lotcp.models.composed import Composition
from lotcp.models.foundry.composition import FoundryModel
from lotcp.models.foundry.evolution import evolve
from lotcp.models.foundry.exact import post_patterns
from lotcp.models.foundry.load_states import solve_by_states
from lotcp.models.foundry.mip_methods import full_mip, relax_and_fix
from lotcp.models.foundry.plant import Plant
from lotcp.models.foundry.pouring import Incumbent
from lotcp.models.foundry.schema import FoundryFields
from lotcp.models.foundry.search import Search

SMALL = 300
"""Up to this many items times loads, an exact search of the loads takes over from the heuristics."""

HEURISTIC_ROUNDS = 3


def solve_foundry(foundry: FoundryFields, run: Run) -> None:
    plant, engine, method = Plant(foundry), run.options.engine, run.options.method
    run.cost_error = plant.cost_error
    if plant.contradiction:
        run.prove_infeasible(plant.contradiction)
    elif engine == "paper":
        _paper(plant, run, method)
    elif engine in ("auto", "cp") and method is None:
        _ours(plant, run)
    else:
        _solve_model(FoundryModel(foundry), run)


def _paper(plant: Plant, run: Run, method: str | None) -> None:
    warm = run.plan is not None
    best = Incumbent(plant, run)
    if method == "evolution":
        evolve(plant, run, best)
    elif method in ("full-mip", "penalised"):
        full_mip(plant, run, best, penalised=method == "penalised", warm=warm)
    else:
        relax_and_fix(plant, run, best)


def _ours(plant: Plant, run: Run) -> None:
    small = len(plant.weight) * plant.loads <= SMALL
    if small:
        solve_by_states(plant, run)
    if run.settled:
        return
    with Search(plant, run) as search:
        search.start()
        for rounds in itertools.count(1):
            if run.should_stop():
                return
            search.round()
            if small and rounds == 1:  # With a plan to beat, there are fewer states.
                solve_by_states(plant, run)
            # Without a plan, only an exact search can tell whether the stock limits can be kept.
            if rounds == HEURISTIC_ROUNDS and (small or run.plan is None) and not run.should_stop():
                model = FoundryModel(plant.foundry)
                if search.closer and run.plan and (shortlist := search.closer.shortlist()):
                    post_patterns(model, plant, shortlist, search.closer.core_price)
                _solve_model(model, run)


def _solve_model(model: FoundryModel, run: Run) -> None:
    Composition(model, model._plan_of, model._hints_of).search(run)
