"""Ways to try a draft, from the quickest to the strongest. Each returns a run, whose bound is proved."""

import contextlib
import math
from collections.abc import Callable

from lotcp.engine.errors import InputError
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.modelling.draft import Draft
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.flattening import flatten_draft
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.flat_solve import presolved, solve_flat

Prover = Callable[[FlatModel, Run], object]


def by_propagation(flat: FlatModel, run: Run) -> None:
    presolved(flat, run, run.offer)


def by_relaxation(flat: FlatModel, run: Run) -> None:
    from lotcp.solving.backends.highs_lp import LinearProgram

    if (task := presolved(flat, run, run.offer)) and not run.should_stop():
        program = formulate(task.flat).program
        is_priced = program.cost.any()
        if not is_priced:
            # The dual simplex method wanders where nothing costs anything; it is ten times quicker with these.
            program.cost[: len(flat.lows)] = flat.items.rates
        relaxation = LinearProgram(program, presolve="off")
        ending = relaxation.solve(run)
        if ending == "infeasible" or (ending == "optimal" and is_priced):
            run.prove(math.inf if ending == "infeasible" else relaxation.bound()[0], "linear relaxation")


def by_search(flat: FlatModel, run: Run) -> None:
    solve_flat(flat, run, run.offer)


def attempt(draft: Draft, prover: Prover, engine: str, seconds: float) -> Run:
    """The run's plan, if it has one, is the values of all variables."""
    run = Run(Options(engine, time_limit=max(seconds, 0.0), threads=1), judge=lambda values: values.item(-1))
    # A rule that was dropped may have made a condition Boolean, and then nothing is learnt.
    with contextlib.suppress(InputError):
        prover(flatten_draft(draft), run)
    return run
