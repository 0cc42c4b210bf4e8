"""Every structural fact about a model on which the choice of methods depends. Each is worked out when first asked."""

from functools import cached_property
from typing import Literal

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.propagators.dynamic.diagrams import AMOUNT, FLAG
from lotcp.propagators.dynamic.pricing import Pricing
from lotcp.propagators.dynamic.regular import own_code
from lotcp.propagators.linking.coupling import Coupling
from lotcp.propagators.linking.first_order import FirstOrderCoupling
from lotcp.propagators.rows import row_sums
from lotcp.solving.backends.formulation import has_whole_vertices
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.solving.bounds.common_setups.levels import Levels
from lotcp.solving.bounds.common_setups.search import levels_of
from lotcp.solving.search.by_mip import is_well_scaled
from lotcp.solving.structure.flow_graph import FlowGraph, flow_graph
from lotcp.solving.structure.job_lines import JobLine, job_lines
from lotcp.solving.structure.shared_integers import shared_variables
from lotcp.solving.structure.supply_network import has_levels, supply_network
from lotcp.solving.task import Task

SIMPLEX, FIRST_ORDER, LP = Coupling.source, FirstOrderCoupling.source, LinearRelaxation.source

Lead = Literal["levels", "transfers", "prices", "cuts"]

TINY_CELLS = 50
"""With no more items times periods, the general search is done before any special kernels have been loaded."""
MIP_CELLS = 300
"""With no more, HiGHS gets through many nodes in a second, and its own heuristics pay."""
MANY_ITEMS = 60
MOST_SIMPLEX_ROWS = 200
"""The simplex master's basis is dense. More linking rows than this go to the first-order one."""
MOST_MASTER_ENTRIES, MOST_SIMPLEX_STATES = 30_000_000, 500_000
QUICK_SIMPLEX_ROWS = 60
"""Beyond this the first-order master's dives give better plans, but in very small models and in parts."""
MOST_SUBSET_ROWS, ITEMS_PER_ROW = 30, 100
"""Each row may leave an item torn between plans. Subsets suit only if those are few, or a trifle among the items."""
MOST_LP_ROWS = 2500
"""Up to this the facility-location LP is quicker than a first-order master, and exact."""
FEW_INTEGERS, MOST_SIMPLEX_ENTRIES = 300, 20_000
QUICK_LINE_SIZE = 10_000
"""Beyond this size HiGHS spends many seconds at the root of a model with lines, and gains nothing."""
MOST_TRIVIAL_SIZE = 3_000_000
MOST_LP_CELLS = 30_000
"""Beyond this many items times periods, no method solves the whole LP."""
MOST_SETUP_PAIRS = 60_000
"""Up to this many pairs of periods, over all items, HiGHS gets somewhere in seconds."""


class Features:
    def __init__(self, task: Task, is_whole: bool = True) -> None:
        self._task, self._flat, self._options = task, task.flat, task.run.options
        self.cells, self.items = len(task.flat.setups), len(task.flat.items.first)
        self._pairs = (task.flat.items.periods**2).sum() / 2
        self.is_small = bool(self._pairs <= MOST_SETUP_PAIRS)
        self.is_in_reach_of_mip = self.cells <= MIP_CELLS and not task.flat.lines
        self._is_very_small = self._pairs + len(task.flat.rows.low) <= MOST_LP_ROWS
        self.fits_one_lp = self.cells <= MOST_LP_CELLS
        self._may_price = self._options.allows("coupling")
        self.engine, self.method = self._options.engine, self._options.method
        self.is_chronological = self.engine == "paper" or self.method == "chronological"
        self.is_whole = is_whole
        self.has_origin = task.origin is not None and self.engine in ("auto", "cp") and self.method is None
        # In a tiny model, methods with kernels of their own run only in place of the search.
        self._may_specialise = is_whole and not (self.cells <= TINY_CELLS and self._options.allows("search"))
        self.size = len(task.flat.lows) + len(task.flat.rows.variables)

    @property
    def needs_no_relaxation(self) -> bool:
        return self.is_separable or self.is_chronological

    @property
    def suits_separate_solves(self) -> bool:
        return self.is_linked_by_costs_alone and not self.is_chronological

    @cached_property
    def lead(self) -> Lead:
        """The kind of bound that comes first. In a tiny model or a part it is always the tree's own relaxation."""
        if not self._may_specialise:
            return "prices"
        allows = self._options.allows
        if self._flat.lines and self.fits_one_lp:
            return "cuts"
        if self.has_levels and (allows("annealing across levels") or allows("supply paths")):
            return "levels"
        if allows("sourcing") and self.transfers:
            return "transfers"
        is_priced_well = self.relaxation == SIMPLEX or self._has_sound_first_order
        return "prices" if is_priced_well or not self.fits_one_lp else "cuts"

    @property
    def starts_slowly(self) -> bool:
        return self._may_specialise and self.fits_one_lp and (self.lead != "prices" or self.relaxation == FIRST_ORDER)

    @property
    def suits_trivial_plans(self) -> bool:
        """To try them takes a few passes of propagation, which a huge model cannot spare at its start."""
        return self.starts_slowly and self.size <= MOST_TRIVIAL_SIZE

    @property
    def suits_one_lp(self) -> bool:
        return self.lead == "cuts" or (self.lead == "levels" and self.is_small)

    @property
    def may_need_cuts(self) -> bool:
        """Another bound leads, but the LP with cuts is affordable, should that one prove weak."""
        return (self.lead == "prices" and self.fits_one_lp) or (self.lead == "transfers" and self.is_small)

    @property
    def has_large_bill(self) -> bool:
        """The LP with cuts may beat the supply paths, but only after many rounds."""
        return self.lead == "levels" and self.fits_one_lp and not self.is_small

    @property
    def suits_lp_dive(self) -> bool:
        """Sequences are not started from a relaxation."""
        return (self.leads_with_lp or self.lead == "prices") and not self._flat.lines

    @property
    def suits_strong_branching(self) -> bool:
        """Quick nodes on a relaxation that leads make the better tree."""
        has_better_tree = (
            self._options.allows("search") and self.has_quick_nodes and self.lead in ("prices", "transfers")
        )
        return not (has_better_tree or self.has_hard_lp)

    @property
    def suits_mip(self) -> bool:
        return self.may_use_mip and self.is_small and not self.suits_subsets

    @property
    def suits_relax_and_fix(self) -> bool:
        """Single moves seldom keep equations on Booleans."""
        return self.suits_mip and self.is_in_reach_of_mip and self.has_logic

    @property
    def anneals_levels(self) -> bool:
        return (self.lead == "levels" or (self.lead == "cuts" and self.has_levels)) and not self.has_logic

    @property
    def leads_with_netting(self) -> bool:
        """On a small bill dual reoptimisation keeps up with it, unless there are lines or lot multiples."""
        is_quicker = not self.is_small or bool(self._flat.lines) or not np.isin(self._flat.items.step, (0, 1)).all()
        return self.anneals_levels and is_quicker and self._options.allows("annealing across levels")

    @property
    def leads_with_lp(self) -> bool:
        """Whether no quicker way to set the quantities suits it."""
        return (self.suits_one_lp or self.lead == "transfers") and not (
            self.leads_with_netting or (self.job_lines and self._options.allows("job sequencing"))
        )

    @property
    def has_hard_lp(self) -> bool:
        """Whether a first-order method solves it sooner than the simplex method, which the flows of a line stall."""
        return bool(self._flat.lines) or len(self._task.unordered.program.columns) > MOST_SIMPLEX_ENTRIES

    @property
    def suits_replanning(self) -> bool:
        has_further_choices = (
            self.is_whole and self.lead == "prices" and self.relaxation == SIMPLEX and not self.has_plain_items
        )
        return self.has_sound_prices or has_further_choices

    @property
    def suits_regions(self) -> bool:
        """Whether HiGHS has anything to add on small parts of a plan."""
        return self.may_use_mip and (self.lead != "prices" or not (self.suits_subsets or self.only_setups_matter))

    @property
    def seconds_before_mip(self) -> float:
        """Good prices give better plans than HiGHS does, but its cuts may prove more in the end."""
        if self.leads_with_netting:
            return 0.5 + self.size / 3000
        if self._flat.lines:
            return max(0.5, (self.size / QUICK_LINE_SIZE) ** 2)
        if self.lead != "prices" or self.relaxation == LP or len(self._flat.decisions) <= FEW_INTEGERS:
            return 3.0 if self.lead == "prices" and self.only_setups_matter else 0.5
        return 12.0 if self.only_setups_matter or self.cells > 1000 else 6.0

    @property
    def has_sound_prices(self) -> bool:
        return self.lead == "prices" and self._has_sound_first_order

    @cached_property
    def _has_sound_first_order(self) -> bool:
        """Whether first-order prices say much about a good plan."""
        return self.relaxation == FIRST_ORDER and not (
            self.has_dependent_demand or self.transfers or self.defies_pricing or len(self.open_ends)
        )

    @cached_property
    def suits_nogoods(self) -> bool:
        """A user's propagator, unless it is being debugged, or a tiny model is left to the user's own branching."""
        is_left = self._task.run.watcher or (self.cells <= TINY_CELLS and self._flat.rules)
        return self.is_whole and bool(own_code(self._flat.propagators)) and not is_left

    @cached_property
    def has_quick_nodes(self) -> bool:
        return self.relaxation in (SIMPLEX, LP) and not self.suits_subsets

    @property
    def suits_node_heuristics(self) -> bool:
        """Under another lead, the annealing does better than plans from the tree's relaxation."""
        return self.has_quick_nodes and self.lead == "prices"

    @cached_property
    def is_linked_by_costs_alone(self) -> bool:
        """Then the items' own best plans are worth a try: a budget that they keep to changes nothing."""
        flat = self._flat
        is_budgeted = flat.is_cost[flat.rows.variables].all() and not len(flat.free)
        return bool(is_budgeted) and np.array_equal(flat.prices, flat.items.rates)

    @cached_property
    def is_separable(self) -> bool:
        return not len(self._flat.rows.low) and not self._flat.propagators and self.is_linked_by_costs_alone

    @cached_property
    def common_setups(self) -> Levels | None:
        """Joint setups, or those of the one item that supplies all the others."""
        bill = self._flat.bill
        # With several suppliers, the methods for a bill of materials do better.
        is_wanted = self._may_price and (bill is None or len(bill.components) == 1 or self.lead in ("prices", "cuts"))
        return levels_of(self._task) if is_wanted else None

    @cached_property
    def has_levels(self) -> bool:
        """A bill of materials, for which no branching rule or switch rules out the methods."""
        is_wanted = self._may_price and self._options.allows("dynamic_programme") and not self._flat.rules
        return is_wanted and has_levels(self._flat)

    @cached_property
    def transfers(self) -> FlowGraph | None:
        """Items that supply each other, or the same customers."""
        flat = self._flat
        if flat.bill is None or np.ptp(flat.items.periods) or has_levels(flat) or not self._may_specialise:
            return None
        may_send = (flat.owner[flat.bill.draws.variables] < 0) & (flat.bill.draws.coefficients > 0)
        return flow_graph(supply_network(self._task)) if may_send.any() else None

    @cached_property
    def job_lines(self) -> list[JobLine]:
        return job_lines(self._flat) if self._may_specialise else []

    @cached_property
    def unpriced_draws(self) -> Ints:
        """Those that no item's dynamic programme decides, and the Booleans, which it takes for shares."""
        flat, drawn = self._flat, self._flat.drawn
        if not len(drawn):
            return drawn
        is_boolean = flat.integer[drawn] & (flat.highs[drawn] - flat.lows[drawn] == 1)
        return drawn[is_boolean | ~np.isin(drawn, self._task.decomposition.diagrams.layers[:, AMOUNT])]

    @cached_property
    def has_shared_integers(self) -> bool:
        return bool(len(shared_variables(self._flat)))

    @cached_property
    def has_logic(self) -> bool:
        """Whether equations on Booleans alone are common, other than a line's own and those that choose a demand."""
        flat, rows = self._flat, self._flat.rows
        is_boolean = flat.integer & (flat.highs - flat.lows <= 1)
        is_whole = (
            row_sums(rows, (~is_boolean | np.isin(np.arange(len(flat.lows)), flat.drawn))[rows.variables].astype(float))
            == 0
        )
        for line in flat.lines if self.is_whole else ():
            is_whole[flat.rows_with(np.append(line.entry, line.state))] = False
        lengths = np.diff(rows.starts)[is_whole & (rows.low == rows.high)]
        return bool(lengths[lengths > 2].sum() > self.cells / 2)

    @cached_property
    def defies_pricing(self) -> bool:
        """Whether much of what belongs to single items has to be priced: equations, Booleans, or demands that vary."""
        flat, parts = self._flat, self._task.decomposition
        others = np.setdiff1d(flat.decisions[self.cells :], parts.diagrams.layers[:, FLAG])
        booleans = (flat.highs - flat.lows)[others] == 1
        # One that only ties two variables together is priced well.
        equations = (parts.rows.low == parts.rows.high) & (np.diff(parts.rows.starts) > 2)
        draws = 0 if flat.bill is None else np.isin(flat.bill.draws.variables, self.unpriced_draws).sum()
        return bool(equations.sum() + booleans.sum() / 2 + 2 * draws > self.cells / 2)

    @cached_property
    def has_dependent_demand(self) -> bool:
        """Whether some item's lots add to another's demand, or to its supply."""
        bill = self._flat.bill
        return self.is_whole and bill is not None and bool((self._flat.owner[bill.draws.variables] >= 0).any())

    @cached_property
    def open_ends(self) -> Ints:
        """Variables without a limit that are in several rows, so that most prices give no bound."""
        flat = self._flat
        return flat.free[(np.isinf(flat.highs - flat.lows) & (np.diff(flat.columns[0]) > 1))[flat.free]]

    @cached_property
    def has_plain_items(self) -> bool:
        """Whether setups are the only integers, and no item has rows of its own."""
        return len(self._flat.decisions) == self.cells and not len(self._task.decomposition.diagrams.ranges)

    @cached_property
    def only_setups_matter(self) -> bool:
        """Whether pricing is exact, and whole setups leave nothing to round."""
        flat, pricing = self._flat, self.pricing
        if self.relaxation != SIMPLEX or not pricing or not pricing.is_exact.all():
            return False
        is_real = not flat.items.step.any() and not flat.items.min_lot.any()
        has_own_integers = np.isin(flat.decisions[self.cells :], pricing.members).all()
        return bool(has_own_integers) and (is_real or has_whole_vertices(flat))

    @cached_property
    def may_use_mip(self) -> bool:
        return self._options.engine == "auto" and self._options.allows("HiGHS") and is_well_scaled(self._flat)

    @cached_property
    def pricing(self) -> Pricing | None:
        """None if some item's lots have no limit."""
        return self._task.pricing() if self.items and self._may_price else None

    @cached_property
    def relaxation(self) -> str | None:
        """The one in the search tree: the best that suits, and is not switched off."""
        suitable = [LP]
        if self.items and self._may_price:
            flat, rows = self._flat, len(self._task.decomposition.rows.low)
            is_very_small = self._is_very_small
            fits = rows <= MOST_SIMPLEX_ROWS and rows * (len(flat.free) + 4 * self.items) <= MOST_MASTER_ENTRIES
            fits &= not (is_very_small and self._has_many_items)
            # The simplex master cannot follow a branch on a general integer, or on one that is in a demand.
            fits &= (flat.highs - flat.lows)[flat.decisions].max() <= 1 and not flat.integer[self._flat.drawn].any()
            fits &= not len(self._task.decomposition.copied)
            if fits and self.pricing and (is_very_small or not self._has_dear_nodes(self.pricing, rows)):
                suitable = [SIMPLEX, LP, FIRST_ORDER] if is_very_small else [SIMPLEX, FIRST_ORDER, LP]
            elif is_very_small and self._options.allows(LP):
                suitable = [LP]
            elif self.pricing:
                suitable = [FIRST_ORDER, LP]
        return next(filter(self._options.allows, suitable), None)

    @cached_property
    def suits_subsets(self) -> bool:
        """Many items under few rows, so that the simplex master leaves few of them in doubt."""
        return self._has_many_items and self.relaxation == SIMPLEX

    @property
    def _has_many_items(self) -> bool:
        return self.items > MANY_ITEMS and not self._task.is_part

    def _has_dear_nodes(self, pricing: Pricing, rows: int) -> bool:
        """Then there is no hope of a proof, which is all that the simplex master does better."""
        is_crowded = self._has_many_items and rows > max(MOST_SUBSET_ROWS, self.items / ITEMS_PER_ROW)
        states = len(pricing.levels) * int(self._flat.items.periods.max())
        is_dear = pricing.rough is not pricing or (self.items > MANY_ITEMS and states > MOST_SIMPLEX_STATES)
        return is_dear or is_crowded or (rows > QUICK_SIMPLEX_ROWS and not self._task.is_part)
