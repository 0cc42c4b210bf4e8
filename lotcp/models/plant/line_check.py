"""The independent check of the runs on a plant's lines."""

import math
from collections.abc import Iterator

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.records import ANY_STATE
from lotcp.models.audit import LISTED_PER_RULE, Audit
from lotcp.models.plant.ledger import PlantLedger
from lotcp.models.plant.sequences import LineRuns
from lotcp.models.views import number


def audit_lines(audit: Audit, ledger: PlantLedger) -> None:
    plant = ledger.plant
    faults = [
        f"resource {plant.resources[runs.line.resource].name!r}, period {plant.labels[t]}: {fault}"
        for runs in ledger.lines
        for t, fault in _faults(runs)
    ]
    audit.broken += faults[:LISTED_PER_RULE]
    if len(faults) > LISTED_PER_RULE:
        audit.broken.append(f"and {len(faults) - LISTED_PER_RULE} more of that kind")
    if ledger.lines:
        audit.charge("changeover", sum(runs.cost.sum() for runs in ledger.lines))


def _faults(line: LineRuns) -> Iterator[tuple[int, str]]:
    rules, names = line.line.rules, [repr(name) for name in line.line.rules.states]
    now, run = line.periods[0][0][0] if rules.initial == ANY_STATE else rules.initial, math.inf
    for t, (runs, amounts) in enumerate(zip(line.periods, line.made.T.tolist(), strict=True)):
        if runs[0][0] != now:
            yield t, f"starts in {names[runs[0][0]]}, but the line is in {names[now]}"
        if t < len(frozen := line.line.frozen) and [state for state, _ in runs] != frozen[t]:
            yield t, f"leaves its frozen sequence, {' > '.join(names[state] for state in frozen[t])}"
        if len(runs) - 1 > rules.max_changeovers[t]:
            yield t, f"has {len(runs) - 1} changeovers, but at most {number(rules.max_changeovers[t])} are allowed"
        now, entered, ran = runs[0][0], set(), [0.0] * len(names)
        for at, (state, quantity) in enumerate(runs):
            if at:
                if not rules.is_allowed[now, state]:
                    yield t, f"there is no changeover from {names[now]} to {names[state]}"
                if run < rules.min_run[now] - PLAN_CHECK:
                    least = number(rules.min_run[now])
                    yield t, f"leaves {names[now]} after a run of {number(run)}, but the least run is {least}"
                if state in entered:
                    yield t, f"changes to {names[state]} twice"
                entered.add(state)
                now, run = state, 0.0
            if quantity < -PLAN_CHECK:
                yield t, f"the run of {number(quantity)} in {names[state]} is negative"
            run += quantity
            ran[state] += quantity
        for name, in_runs, in_lots in zip(names, ran, amounts, strict=True):
            if abs(in_runs - in_lots) > PLAN_CHECK:
                yield t, f"the runs in {name} make {number(in_runs)}, but the lots {number(in_lots)}"
