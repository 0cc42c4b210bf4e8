"""Which methods an engine runs on a foundry."""

from collections.abc import Iterator

from lotcp.engine.run import Run
from lotcp.engine.scheduler import Scheduler, Slot
from lotcp.models.foundry.composition import FoundryModel, compose
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.foundry.paper.evolution import evolve
from lotcp.models.foundry.paper.mip_methods import full_mip, relax_and_fix
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.pouring import PenalisedBest
from lotcp.models.foundry.solver.search import FoundryMethods


def solve_foundry(foundry: FoundryFields, run: Run) -> None:
    engine, method = run.options.engine, run.options.method
    if engine in ("auto", "cp") and method is None:
        with Scheduler(run, own_slots(foundry, run)) as scheduler:
            scheduler.run(threads=run.options.threads)
    elif (plant := _melt_shop(foundry, run)) and engine == "paper":
        _paper(plant, run, method)
    elif plant:
        compose(FoundryModel(foundry)).search(run)


def own_slots(foundry: FoundryFields, run: Run) -> Iterator[Slot]:
    if plant := _melt_shop(foundry, run):
        yield from FoundryMethods(plant, run).slots()


def _melt_shop(foundry: FoundryFields, run: Run) -> MeltShop | None:
    """None if the data alone shows that there is no plan."""
    plant = MeltShop(foundry)
    run.cost_error = plant.cost_error
    if plant.contradiction:
        run.prove_infeasible(plant.contradiction)
    return None if plant.contradiction else plant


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
