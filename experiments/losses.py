"""Where engine `auto` or `cp` is behind a free peer that made no false claim there, or behind a suite's rival."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from experiments.suites import Standings
from experiments.tables import markdown, percent
from lotcp.racing.comparison import Contest
from lotcp.racing.records import Record
from lotcp.report.wording import amount

FREE_PEERS = ("HiGHS", "SCIP", "CP-SAT")
OUR_BEST = ("auto", "cp")
SAME_COST = 1e-6
SAME_TIME = 1.1
"""Two times within this factor are a tie."""
BEHIND = ("plan", "proof", "bound")
"""What may be behind, the gravest first."""


class Lead(NamedTuple):
    """A peer's. The size is relative, and orders the leads of one kind."""

    behind: str
    size: float
    text: str


class Loss(NamedTuple):
    row: str
    row_size: int
    contest: Contest
    engine: str
    lead: Lead

    def __str__(self) -> str:
        return f"`{self.engine}` on {self.contest.instance} ({self.contest.limits}): {self.lead.text}"


def losses(comparison: Standings) -> Iterator[Loss]:
    """For each instance and engine, the gravest lead that any peer has."""
    for (row, _), contests in comparison.rows.items():
        for contest in contests:
            peers = [
                record
                for name, record in contest.records.items()
                if name.partition(":")[0] in FREE_PEERS and name not in contest.unsound
            ]
            for own in (contest.records[name] for name in OUR_BEST if name in contest.records):
                leads = [_rival_lead(comparison, contest, own), *(_lead(peer, own) for peer in peers)]
                if lead := min(filter(None, leads), key=_gravity, default=None):
                    yield Loss(row, len(contests), contest, own.solver, lead)


def loss_table(found: Iterable[Loss]) -> str:
    """A line for each row of a suite, engine and kind of loss, with its worst case."""
    groups: dict[tuple[str, ...], list[Loss]] = defaultdict(list)
    for loss in sorted(found, key=lambda loss: (OUR_BEST.index(loss.engine), _gravity(loss.lead))):
        groups[f"`{loss.engine}`", loss.row, str(loss.contest.limits), loss.lead.behind].append(loss)
    lines = [[*key, f"{len(group)} of {group[0].row_size}", group[0].lead.text] for key, group in groups.items()]
    return markdown([["Engine", "Instances", "Limit", "Behind", "On", "At worst"], *lines]) if lines else "None."


def _gravity(lead: Lead) -> tuple[int, float]:
    return BEHIND.index(lead.behind), -lead.size


def _rival_lead(comparison: Standings, contest: Contest, own: Record) -> Lead | None:
    rival, name = comparison.suite.rival, contest.instance.name
    if rival is None or name not in rival.excess or name not in comparison.suite.optima:
        return None
    excess = math.inf if own.cost is None else own.cost / comparison.suite.optima[name] - 1
    ours = "has no plan" if own.cost is None else f"{excess:.0%}"
    text = f"{rival.name} ends {rival.excess[name]:.0%} above the optimum, and lotcp {ours}"
    return Lead("plan", excess - rival.excess[name], text) if excess > rival.excess[name] else None


def _lead(peer: Record, own: Record) -> Lead | None:
    if own.is_solved:
        ratio = (own.seconds or 0) / (peer.seconds or math.inf)
        text = f"{peer.solver} proves it in {peer.seconds or 0:.3g} s against {own.seconds or 0:.3g} s"
        return Lead("proof", ratio, text) if peer.is_solved and ratio > SAME_TIME else None
    if peer.cost is not None and (own.cost is None or own.cost > peer.cost * (1 + SAME_COST)):
        return _ahead_by("plan", peer.solver, peer.cost, own.cost)
    if peer.is_solved:
        return Lead("proof", math.inf, f"{peer.solver} proves it in {peer.seconds or 0:.3g} s, and lotcp does not")
    if peer.bound is not None and (own.bound is None or own.bound < peer.bound * (1 - SAME_COST)):
        return _ahead_by("bound", peer.solver, peer.bound, own.bound)
    return None


def _ahead_by(behind: str, peer: str, theirs: float, ours: float | None) -> Lead:
    text = f"{peer} has a {behind} of {amount(round(theirs, 1))}"
    if ours is None:
        return Lead(behind, math.inf, f"{text}, and lotcp none")
    size = abs(ours - theirs) / max(abs(theirs), SAME_COST)
    return Lead(behind, size, f"{text} against {amount(round(ours, 1))} ({percent(size)})")
