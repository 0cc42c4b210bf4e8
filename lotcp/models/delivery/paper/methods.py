"""Engine `paper`: the methods of Wang, Wang and Yi, "Supply chain scheduling with multiple transportation modes".

Algorithms 1 and 2 and the priority rules can miss deadlines as printed. Each gives a priority here, which
`deadline_safe` follows exactly whenever that is on time.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.engine.run import Run
from lotcp.models.delivery.check import audit_plan
from lotcp.models.delivery.data import OrderBook
from lotcp.models.delivery.feasibility import earliest_deadline_plan
from lotcp.models.delivery.paper.fixed_positions import fix_positions
from lotcp.models.delivery.paper.position_models import per_product_model, position_model_fits, whole_order_model
from lotcp.models.delivery.paper.priority_rules import RULES, ranks
from lotcp.models.delivery.paper.subset_lp import subset_lp
from lotcp.models.delivery.solver.backends import solve_parts
from lotcp.models.delivery.solver.deadline_rule import SOURCE, apply_deadline_rule, deadline_sequence, rule_bound
from lotcp.models.delivery.solver.formulation import PartProgram
from lotcp.models.delivery.solver.incumbents import JointIncumbent, PartIncumbent
from lotcp.models.delivery.solver.output_model import output_model
from lotcp.models.delivery.solver.shop import Shop, split
from lotcp.models.delivery.solver.timing import deadline_safe

LP_SOURCE = "subset LP"


def run_paper(joint: JointIncumbent) -> None:
    """The paper's method for the case at hand, and then its MIP for whatever that leaves unproved."""
    book, run = joint.book, joint.run
    if run.options.method is None:
        for incumbent in joint.incumbents:
            apply_deadline_rule(incumbent)
            if book.shipping == "whole-order":
                _approximate(incumbent)
    elif book.shipping == "daily":
        raise InputError("the method 'position-mip' needs per-product or whole-order shipping", ("shipping",))

    def formulate(incumbent: PartIncumbent) -> PartProgram | None:
        shop = incumbent.shop
        if shop.daily or incumbent.part.staggered:
            # The paper has no method for these tariffs.
            return output_model(incumbent.part.staggered or shop, in_ticks=False)
        if not position_model_fits(shop):
            return None
        return (
            per_product_model(shop) if book.shipping == "per-product" or shop.rewards_delay else whole_order_model(shop)
        )

    solve_parts(joint, formulate)


def run_heuristic(book: OrderBook, run: Run, method: str) -> None:
    """The method's own plan, even where another is cheaper, with what can be proved about it."""
    parts = split(book)
    places = ranks(book, method) if method in RULES else None
    plan, lp_bounds = earliest_deadline_plan(book), [0.0] * len(parts)
    for number, part in enumerate(parts):
        shop = part.shop
        if places is not None:
            sequence = deadline_safe(shop, places[part.orders].astype(float))
        elif method == "algorithm-1":
            sequence = algorithm_1(shop)
        elif method == "algorithm-2":
            bound, sequence = algorithm_2(shop, run, run.remaining() / (len(parts) - number))
            lp_bounds[number] = 0.0 if shop.daily else bound
        else:
            sequence = deadline_sequence(shop)
        for machine in part.machines:
            plan["sequences"][machine] = part.names(book, machine, sequence)
    if not all(part.is_exact for part in parts) and audit_plan(book, plan).broken:
        plan, method = earliest_deadline_plan(book), SOURCE
    run.offer(plan, method.replace("-", " "))
    for incumbent, bound in zip(JointIncumbent(book, run, run.plan).incumbents, lp_bounds, strict=True):
        incumbent.prove(rule_bound(incumbent.shop), SOURCE if method == "deadline-rule" else "closed form")
        incumbent.prove(bound, LP_SOURCE)


def algorithm_1(shop: Shop) -> Ints:
    """Smith's ratio on the bottleneck, which is the one machine left once dominated ones are dropped."""
    if len(shop.day) > 1:
        raise InputError("the method 'algorithm-1' needs a bottleneck: one machine on which every order takes longest")
    return _around_fixed_positions(shop, shop.work[:, 0] / shop.weight)


def algorithm_2(shop: Shop, run: Run, seconds: float) -> tuple[float, Ints]:
    """The LP's bound, and the orders by their finishing times in it."""
    bound, finish = subset_lp(shop, run, seconds)
    return bound, _around_fixed_positions(shop, finish.round(6))


def _around_fixed_positions(shop: Shop, priority: Floats) -> Ints:
    head, tail = fix_positions(shop)
    priority[head], priority[tail] = -np.inf, np.inf
    return deadline_safe(shop, priority)


def _approximate(incumbent: PartIncumbent) -> None:
    shop, run = incumbent.shop, incumbent.run
    if len(shop.day) == 1 and not incumbent.shop_is_settled:
        with run.charging("algorithm 1"):
            incumbent.offer(algorithm_1(shop), "algorithm 1")
    if not incumbent.shop_is_settled:
        with run.charging("algorithm 2"):
            bound, sequence = algorithm_2(shop, run, run.remaining() * (0.5 if position_model_fits(shop) else 1))
        incumbent.offer(sequence, "algorithm 2")
        incumbent.prove(bound, LP_SOURCE)
