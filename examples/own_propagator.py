"""A propagator and a branching rule of your own: two products share one tank, which can hold only one at a time."""

import numpy as np

import lotcp

DEMAND = {
    "acid": [20, 30, 10, 40, 20, 30, 10, 20],
    "lye": [30, 10, 20, 20, 40, 10, 30, 20],
}


class OneAtATime(lotcp.Propagator):
    """In each period, at least one of two quantities is zero."""

    def __init__(self, one, other):
        super().__init__(one, other)
        self.one, self.other = one, other

    def propagate(self, domains):
        for present, barred in ((self.one, self.other), (self.other, self.one)):
            domains.tighten(barred[domains.low(present) > 0], high=0)

    def branch(self, domains):
        """Give out the tank where both could put most into it. Once none is disputed, the built-in search goes on."""
        disputed = np.minimum(domains.high(self.one), domains.high(self.other))
        return lotcp.split(self.one[disputed.argmax()], 0) if disputed.any() else None


def build_products() -> lotcp.Model:
    model = lotcp.Model()
    model.lot_sizing_table(DEMAND, setup_cost=120, holding_cost=1, max_inventory=70)
    return model


def build() -> lotcp.Model:
    model = build_products()
    tank = OneAtATime(*(item.inventory for item in model.items))
    model.add(tank)
    model.branch_with(tank.branch)
    return model


if __name__ == "__main__":
    model = build()
    result = lotcp.solve(model, engine="cp")
    print(f"{result.status}: cost {result.cost:,.0f} after {result.statistics['nodes']} nodes. In the tank:")
    for item in model.items:
        print(f"{item.name:>5}", *(f"{stock:4.0f}" for stock in result.value(item.inventory)))
