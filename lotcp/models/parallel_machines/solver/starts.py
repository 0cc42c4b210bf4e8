"""Sequences for the annealing to start from. They need not meet the demand."""

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.models.parallel_machines.solver.sequences import Sequences, new_sequences
from lotcp.models.parallel_machines.solver.workload import FREE, Workload


def first_sequences(shop: Workload) -> Sequences:
    """One run of each product, the longest first onto the least loaded machine."""
    periods, work = shop.demand.shape[1], shop.demand.sum(axis=1)
    runs = [[] if product == FREE else [product] for product in shop.initial.tolist()]
    for product in np.argsort(-work, kind="stable").tolist():
        if work[product] and product not in shop.initial:
            min(runs, key=lambda own: (len(own) > periods, work[own].sum())).append(product)
    sequences = new_sequences(shop)
    for machine, own in enumerate(runs):
        count = sequences.runs[machine] = max(1, len(own))
        sequences.product[machine, :count] = own or work.argmax()
        sequences.length[machine, :count] = periods / count
    return sequences


def sequences_of_setups(shop: Workload, setups: Ints) -> Sequences:
    sequences = new_sequences(shop)
    for machine, row in enumerate(setups):
        changes = np.flatnonzero(np.diff(row))
        sequences.runs[machine] = count = len(changes) + 1
        sequences.product[machine, :count] = row[[0, *(changes + 1)]]
        begins = changes + (1 - shop.setup_time[row[changes + 1]]) / 2
        sequences.length[machine, :count] = np.diff([0, *begins, len(row) - 1])
    return sequences


def sequences_of_crews(shop: Workload, crew: Ints) -> Sequences | None:
    """Deal out the runs that each product would like, earliest first, to the machine that is free soonest."""
    periods, wanted = shop.demand.shape[1], []
    for product, stages in enumerate(crew):
        joining, leaving = stages[2::2] - stages[1::2], stages[:-1:2] - stages[1::2]
        begins = [0] * stages[0] + np.repeat(np.arange(periods) + 0.25, joining).tolist()
        ends = np.repeat(np.arange(periods) + 0.25, leaving).tolist() + [periods] * stages[-1]
        wanted += [(begin, end, product) for begin, end in zip(begins, ends, strict=True)]
    runs = [[] if product == FREE else [(0.0, 0.0, product)] for product in shop.initial.tolist()]
    for begin, end, product in sorted(wanted):
        carrying_on = (own for own in runs if own and own[-1][2] == product and own[-1][1] <= begin)
        if own := next(carrying_on, None):
            own[-1] = (own[-1][0], end, product)
        else:
            min(runs, key=lambda own: own[-1][1] if own else -1).append((begin, end, product))
    if not all(0 < len(own) <= periods + 1 for own in runs):
        return None
    sequences = new_sequences(shop)
    for machine, own in enumerate(runs):
        sequences.runs[machine] = len(own)
        sequences.product[machine, : len(own)] = [product for _, _, product in own]
        sequences.length[machine, : len(own)] = np.diff([0, *(begin for begin, _, _ in own[1:]), periods])
    return sequences
