"""Finish a plan once its setups are fixed: by one flow per item where that is enough, by LP and branching otherwise."""

import math
from functools import cached_property
from typing import NoReturn

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.branching import Branch, Decision, in_order, split
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError
from lotcp.engine.jit import bare_kernel
from lotcp.engine.search import Search, Unresolved
from lotcp.engine.space import Space
from lotcp.engine.tolerances import FEASIBILITY, INTEGRALITY, OPTIMALITY_GAP, ZERO_GAP
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.item.flow_cost import flow_cost
from lotcp.propagators.item.lower_bound_removal import BASE_PRODUCTION, MADE, new_workspace, remove_lower_bounds
from lotcp.propagators.items import BLOCKS, Items, block
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.verification import rejecting_propagator


def closes(cost: float, domains: Domains) -> bool:
    """Whether a solution of this cost is as good as any within the domains."""
    return cost - domains.lows.item(-1) <= ZERO_GAP / 2 + OPTIMALITY_GAP / 100 * abs(cost) < math.inf


class Completion:
    """The last branching rule of every search. It returns None only once the best solution in the node is offered."""

    def __init__(self, flat: FlatModel, incumbent: Incumbent, source: str) -> None:
        self.flat, self.incumbent, self.source = flat, incumbent, source
        free = flat.free
        is_boolean = flat.integer[free] & (flat.highs[free] - flat.lows[free] <= 1)
        self.booleans = np.concatenate([flat.setups, free[is_boolean]])
        """The setups and the free variables with two values, which are branched on before anything else."""
        self._last_finished, self._is_heuristic = np.empty(0), False
        self._next_boolean = in_order(self.booleans)
        self._flows_may_do = len(flat.items.first) == 1 or not len(flat.rows.low)

    def __call__(self, domains: Domains) -> Branch | None:
        if branch := self._next_boolean(domains):
            return branch
        if self._flows_may_do and closes(self._offer_flows(domains), domains):
            return None
        relaxation = self._relaxation
        relaxation.must_refute = not self._is_heuristic
        relaxation.propagate(domains)
        if relaxation.is_unbounded:
            return self._narrow_scopes(domains, None) or _refuse_unbounded()
        if not relaxation.is_solved:
            raise Unresolved
        values = np.clip(relaxation.values, domains.lows, domains.highs)
        if branch := self._mend_lots(domains, values):
            return branch
        if branch := self._mend_fractions(values, INTEGRALITY):
            self._offer_rounded_up(values)
            return branch
        if closes(self.incumbent.offer(values, self.source), domains):
            return None
        if branch := self._mend_stock(domains, values) or self._mend_fractions(values, 0.0):
            return branch
        if rejecting_propagator(self.flat, self.incumbent.tidied(values)):
            return self._narrow_scopes(domains, values)
        raise Unresolved

    @property
    def work(self) -> float:
        return self._relaxation.work if "_relaxation" in vars(self) else 0.0

    def finish(
        self, variables: Ints, values: Floats, nodes: int = 200, source: str | None = None, seconds: float = math.inf
    ) -> float:
        """As a heuristic, search a little under these assignments, apart from any search in progress. Returns work."""
        run, deadline = self.incumbent.run, self.incumbent.run.elapsed() + seconds
        space, before, self.source = self._side_space, self.work, source or self.source
        space.domains.trail.push()
        self._is_heuristic = True
        try:
            space.domains.tighten(variables, values, values)
            search = Search(space, self, self.flat.objective_variable, lambda: self.incumbent.cutoff)
            search.advance(lambda: run.should_stop() or run.elapsed() > deadline, nodes)
        except Conflict:
            pass
        finally:
            space.domains.trail.pop_to(0)
            self._is_heuristic = False
        return self.work - before + len(space.domains.lows) / 10

    def finish_once(self, variables: Ints, values: Floats) -> None:
        """`finish`, unless these values were the last to be tried."""
        if not np.array_equal(values, self._last_finished):
            self._last_finished = values
            self.finish(variables, values, 40 if self.incumbent.cost < math.inf else 400)

    @cached_property
    def _side_space(self) -> Space:
        return Space(
            self.flat.domains(),
            defining_propagators(self.flat, self.incumbent.run.options.without),
            self.incumbent.run.should_stop,
        )

    @cached_property
    def _relaxation(self) -> LinearRelaxation:
        return LinearRelaxation(self.flat, self.incumbent.run)

    @cached_property
    def _blocks(self) -> list[Ints]:
        return [block(self.flat.items, kind) for kind in range(BLOCKS)]

    def _offer_flows(self, domains: Domains) -> float:
        values = np.clip(0.0, domains.lows, domains.highs)
        write_flows(self.flat.items, domains.lows, domains.highs, values)
        return self.incumbent.offer(values, self.source)

    def _offer_rounded_up(self, values: Floats) -> None:
        """Counts such as trucks or containers can usually go up without breaking a row."""
        counts, rounded = self.flat.free[self.flat.integer[self.flat.free]], values.copy()
        rounded[counts] = np.ceil(values[counts] - INTEGRALITY)
        if (rounded != values).any():
            self.incumbent.offer(rounded, self.source)

    def _mend_lots(self, domains: Domains, values: Floats) -> Branch | None:
        items, x = self.flat.items, self._blocks[0]
        made, step = values[x], items.step[self.flat.owner[x]]
        eps = FEASIBILITY / 2 + items.tolerance[self.flat.owner[x]]
        for v in x[(made > eps) & (made < items.min_lot[x] - eps)][:1].tolist():
            return Decision(v, low=items.min_lot.item(v)), Decision(v, high=0.0)
        unit = np.where(step > 0, step, 1.0)
        # Latest first: what is taken off a lot moves to an earlier one, which is then still to be rounded.
        for at in np.flatnonzero((step > 0) & (np.abs(made - np.round(made / unit) * unit) > eps))[-1:].tolist():
            below = math.floor(made[at] / unit[at]) * unit.item(at)
            return Decision(x.item(at), high=below), Decision(x.item(at), low=below + unit.item(at))
        return None

    def _mend_fractions(self, values: Floats, tolerance: float) -> Branch | None:
        flat = self.flat
        whole = np.concatenate([flat.free, self._blocks[0]])
        whole = whole[flat.integer[whole]]
        distance = np.abs(values[whole] - np.round(values[whole]))
        if not distance.max(initial=0.0) > tolerance:
            return None
        variable = whole.item(distance.argmax())
        return split(variable, values[variable], up_first=values[variable] % 1 > 0.5)

    def _mend_stock(self, domains: Domains, values: Floats) -> Branch | None:
        _, held, late, _ = self._blocks
        for at in np.flatnonzero(np.minimum(values[held], values[late]) > FEASIBILITY / 10)[:1].tolist():
            return Decision(late.item(at), high=0.0), Decision(held.item(at), high=0.0)
        return None

    def _narrow_scopes(self, domains: Domains, values: Floats | None) -> Branch | None:
        """Only a user's propagator stands in the way, and it is sure to speak only once its variables are fixed."""
        flat = self.flat
        scope = np.concatenate([np.empty(0, np.int64)] + [propagator.scope for propagator in flat.propagators])
        if flat.is_cost[scope].any():
            # The programme has no columns for costs; they are fixed through their item's lots.
            lots = self._blocks[0]
            scope = np.concatenate([scope[~flat.is_cost[scope]], lots[np.isin(flat.owner[lots], flat.owner[scope])]])
        scope = scope[~domains.is_fixed(scope)]
        if not len(scope):
            if values is not None and not rejecting_propagator(flat, self.incumbent.tidied(values)):
                raise Unresolved
            return None
        v = scope.item(flat.integer[scope].argmax())
        low, high = domains.lows.item(v), domains.highs.item(v)
        if values is None and high - low == math.inf:
            raise InputError("the objective has no bound unless a propagator gives it one; bound its variables")
        at = (low + high) / 2 if values is None else values.item(v)
        if flat.integer[v]:
            return split(v, min(round(at), high - 1), up_first=at >= high)
        middle = (low + high) / 2 if high - low < math.inf else min(max(0.0, 2 * low + 1), 2 * high - 1)
        down, up = Decision(v, high=middle), Decision(v, low=middle)
        return (up, down) if at > middle else (down, up)


def _refuse_unbounded() -> NoReturn:
    raise InputError("the objective can be improved without limit; bound its variables, or set max_production")


def write_flows(items: Items, lows: Floats, highs: Floats, values: Floats) -> None:
    """Set each item's production to its own cheapest flow within the bounds."""
    _write_flows(items, lows, highs, new_workspace(items.periods.max(initial=0)), values)


@bare_kernel
def _write_flows(items: Items, lo: Floats, hi: Floats, shifted: Floats, values: Floats) -> None:
    for item in range(len(items.first)):
        x, T = items.first[item], items.periods[item]
        remove_lower_bounds(items, item, lo, hi, shifted, T > 0)
        flow_cost(shifted, T, T < 0, T > 0, items.tolerance[item])
        for t in range(T):
            values[x + t] = shifted[BASE_PRODUCTION, t] + shifted[MADE, t]
