"""One thread's branch and bound: a space with a relaxation in it, searched whole or under temporary assignments."""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.branching import first_of
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.search import Search
from lotcp.engine.space import Space
from lotcp.modelling.flat import FlatModel, with_bounds
from lotcp.modelling.spaces import cost_propagators, defining_propagators
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.solving.search.completion import Completion
from lotcp.solving.search.depth_first import advance
from lotcp.solving.search.pseudocosts import GuidedRule
from lotcp.solving.task import Task

NODE_WORK = 60.0


class BranchAndBound:
    def __init__(self, task: Task, relaxation: Callable[[Task, Domains], Relaxation]) -> None:
        flat, without = task.flat, task.run.options.without
        self.task = task
        domains = flat.domains()
        self.relaxation = relaxation(task, domains)
        propagators = [*defining_propagators(flat, without), self.relaxation]
        if flat.is_cost[flat.rows.variables].any():
            # A limit on an item's own cost is what its cost filters feed on.
            propagators += cost_propagators(flat, without | {"dynamic_programme"})
        self.space = Space(domains, propagators, task.run.should_stop, task.run.watcher)
        self.completion = Completion(flat, task.incumbent, "search")
        self.root_values = self.root_reduced_costs = np.zeros(len(flat.lows))
        self._guided = GuidedRule(self.relaxation, self.completion)
        self._rule = first_of(*flat.rules, self._guided)
        self._nodes, self.root_work = 0, 0.0
        remembered = np.zeros(len(flat.lows), bool)
        remembered[self.completion.booleans] = True
        self.search = Search(self.space, self._rule, flat.objective_variable, self._proof_cutoff, remembered=remembered)

    @property
    def work(self) -> float:
        return self.relaxation.work + self.completion.work + self._nodes * (NODE_WORK + len(self.root_values) / 40)

    def solve_root(self) -> float:
        """Propagate for good under the current cutoff. Returns a bound on all solutions."""
        domains, cutoff, before = self.space.domains, self._cutoff(), self.work
        try:
            domains.restrict(self.task.flat.objective_variable, -math.inf, cutoff)
            self.space.wake_all()
            self.space.propagate()
        except Conflict:
            return cutoff
        finally:
            self.root_work += self.work - before
        if self.relaxation.is_solved:
            self.root_values, self.root_reduced_costs = (
                self.relaxation.values.copy(),
                self.relaxation.reduced_costs.copy(),
            )
        return domains.lows.item(-1)

    def grow(self, work: float) -> None:
        """Carry on the complete search for about this much work."""
        self._set_mode("search", probing=self.relaxation.suits_probing, diving=False)
        run, until = self.task.run, self.work + work
        while self.work < until and not self.search.finished and not run.should_stop():
            self._advance(
                self.search, 1 + min(20, (until - self.work) * self._nodes // (4 * self.work + 1)), pause=False
            )
        self._advance(self.search, 0)

    def search_under(
        self, variables: Ints, values: Floats, nodes: int, source: str, diving: bool = False, work: float = 1e6
    ) -> bool:
        """The ordinary search under temporary assignments. Returns whether it was exhaustive."""
        self._set_mode(source, probing=False, diving=diving)
        domains, incumbent, until = self.space.domains, self.task.incumbent, self.work + work
        domains.trail.push()
        try:
            domains.tighten(variables, values, values)
            search, known = (
                Search(self.space, self._rule, self.task.flat.objective_variable, self._cutoff),
                incumbent.cost,
            )
            while search.nodes < nodes and self.work < until and not (search.finished or self.task.run.should_stop()):
                self._advance(search, 1 if diving else min(10, nodes - search.nodes), pause=False)
                if diving and incumbent.cost < known:
                    break
            return search.finished
        except Conflict:
            self._nodes += 1
            self.task.run.count("nodes")
            return True
        finally:
            domains.trail.pop_to(0)

    def _cutoff(self) -> float:
        return self.task.incumbent.cutoff

    def _proof_cutoff(self) -> float:
        return self.task.incumbent.proof_cutoff

    def _set_mode(self, source: str, probing: bool, diving: bool) -> None:
        self.completion.source, self._guided.probing, self._guided.diving = source, probing, diving

    def _advance(self, search: Search, nodes: float, pause: bool = True) -> None:
        before = search.nodes
        advance(search, self.task.run, nodes, pause)
        self._nodes += search.nodes - before

    def filtered_model(self) -> FlatModel:
        """The model with the Booleans that the root's filters have fixed."""
        lows, highs, booleans = self.task.flat.lows.copy(), self.task.flat.highs.copy(), self.completion.booleans
        lows[booleans], highs[booleans] = self.space.domains.low(booleans), self.space.domains.high(booleans)
        return with_bounds(self.task.flat, lows, highs)
