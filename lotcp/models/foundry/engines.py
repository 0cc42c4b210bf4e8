"""Which methods an engine runs on a foundry."""

import itertools

from lotcp.engine.run import Run
from lotcp.models.foundry.composition import FoundryModel, compose
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.foundry.paper.evolution import evolve
from lotcp.models.foundry.paper.mip_methods import full_mip, relax_and_fix
from lotcp.models.foundry.solver.day_level.shortlist import post_patterns
from lotcp.models.foundry.solver.load_states import solve_by_states
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.pouring import PenalisedBest
from lotcp.models.foundry.solver.search import FoundrySearch

SMALL = 300
"""Up to this many items times loads, an exact search of the loads takes over from the heuristics."""

HEURISTIC_ROUNDS = 3


def solve_foundry(foundry: FoundryFields, run: Run) -> None:
    plant, engine, method = MeltShop(foundry), run.options.engine, run.options.method
    run.cost_error = plant.cost_error
    if plant.contradiction:
        run.prove_infeasible(plant.contradiction)
    elif engine == "paper":
        _paper(plant, run, method)
    elif engine in ("auto", "cp") and method is None:
        _ours(plant, run)
    else:
        compose(FoundryModel(foundry)).search(run)


def _paper(plant: MeltShop, run: Run, method: str | None) -> None:
    warm = run.plan is not None
    best = PenalisedBest(plant, run)
    if method == "evolution":
        evolve(plant, run, best)
    elif method in ("full-mip", "penalised"):
        full_mip(plant, run, best, penalised=method == "penalised", warm=warm)
    else:
        with run.charging("relax-and-fix"):
            relax_and_fix(plant, run, best)


def _ours(plant: MeltShop, run: Run) -> None:
    small = len(plant.weight) * plant.loads <= SMALL
    if small:
        solve_by_states(plant, run)
    if run.settled:
        return
    with FoundrySearch(plant, run) as search:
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
                if search.enumeration and run.plan and (shortlist := search.enumeration.shortlist()):
                    post_patterns(model, plant, shortlist, search.enumeration.core_price)
                compose(model).search(run)
