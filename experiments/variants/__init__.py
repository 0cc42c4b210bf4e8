"""Variants from the literature, each composed on `lotcp.Model` and written apart as a textbook MIP.

A family is `NAME-ITEMSxPERIODS`. A plan is a dict of arrays, and the textbook MIP is its check, whoever made it.
"""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

import lotcp
from experiments.variants import buying, making, returns, sharing, tariffs, timing
from experiments.variants.changeovers import Changeovers
from experiments.variants.multilsb import Multilsb
from experiments.variants.multiplant import Multiplant
from experiments.variants.textbook import Textbook, Variant
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.racing.peers.form import Form
from lotcp.solving.backends.highs import apart, load
from lotcp.solving.result import Plan
from lotcp.solving.strategy import METHODS

VARIANTS: dict[str, type[Variant]] = {
    "lost-sales": making.LostSales,
    "start-ups": making.StartUps,
    "carry-over": making.CarryOver,
    "machines": making.Machines,
    "perishable": making.Perishable,
    "suppliers": buying.Suppliers,
    "discounts": buying.Discounts,
    "families": sharing.Families,
    "carbon-cap": sharing.CarbonCap,
    "shared-storage": sharing.SharedStorage,
    "remanufacturing": returns.Remanufacturing,
    "time-windows": timing.TimeWindows,
    "minimum-runs": timing.MinimumRuns,
    "truckloads": tariffs.Truckloads,
    "peak-power": tariffs.PeakPower,
}


@dataclass(frozen=True)
class VariantInstance:
    variant: Variant | Changeovers | Multilsb | Multiplant
    model = "variant"
    sign = 1.0
    methods = METHODS

    def to_dict(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in vars(self.variant).items()}

    def solve(self, **options: Any) -> tuple[lotcp.Result, Plan | None]:
        model = lotcp.Model()
        decisions = self.variant.compose(model)
        result = lotcp.solve(model, **options)
        return result, result.plan and {name: result.value(array).tolist() for name, array in decisions.items()}

    def form(self) -> Form:
        mip = Textbook()
        columns = self.variant.formulate(mip)
        return Form(mip.build(), lambda values: {name: values[at].tolist() for name, at in columns.items()}, False)

    def check(self, plan: Plan) -> tuple[float | None, str | None]:
        """The least cost of the MIP with the plan's lots and Booleans, or why there is none."""
        mip = Textbook()
        columns = self.variant.formulate(mip)
        program = mip.build()
        low, high = program.low.copy(), program.high.copy()
        for name, at in columns.items():
            values, slack = np.array(plan[name]), np.where(program.integer[at], 0.0, PLAN_CHECK / 100)
            low[at], high[at] = np.maximum(low[at], values - slack), np.minimum(high[at], values + slack)
        highs = load(dataclasses.replace(program, low=low, high=high), relaxed=True)
        apart(highs.run)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None, "the textbook MIP does not admit the plan"
        return highs.getObjectiveValue(), None


def draw_variant(family: str, seed: int) -> VariantInstance | None:
    """None if the family is not a variant's."""
    match = re.fullmatch(r"(.+)-([1-9]\d*)x([1-9]\d*)", family)
    if not match or match[1] not in VARIANTS:
        return None
    return VariantInstance(VARIANTS[match[1]](np.random.default_rng(seed), int(match[2]), int(match[3])))
