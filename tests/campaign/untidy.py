"""Random items whose data is as awkward as real data: fractional, huge, tiny, and with every rule."""


class Untidy:
    def __init__(self, rng):
        self.rng, self.periods = rng, int(rng.integers(2, 7))
        self.integer = bool(rng.random() < 0.5)
        self.unit = float(rng.choice([1, 1e3, 1e6, 1e8], p=[0.76, 0.08, 0.08, 0.08]))
        self.money = float(rng.choice([1, 1e-6, 1e-3, 1e3, 1e5], p=[0.6, 0.1, 0.1, 0.1, 0.1]))
        self.decimals = int(rng.choice([0, 1, 3], p=[0.8, 0.1, 0.1] if self.integer else [0.3, 0.2, 0.5]))
        self.richness = float(rng.choice([0, 0.12, 0.35]))

    def chance(self, share):
        return self.rng.random() < share

    def amount(self, low, high):
        return round(float(self.rng.uniform(low, high)) * self.unit, self.decimals)

    def cost(self, high, per_unit=True):
        value = round(float(self.rng.uniform(0, high)), 2) * (not self.chance(0.1)) * self.money
        return float(f"{value / (self.unit if per_unit and self.money >= 1 else 1):.6g}")

    def series(self, draw, *arguments):
        return [draw(*arguments) for _ in range(self.periods)] if self.chance(0.5) else draw(*arguments)

    def demand(self):
        return [self.amount(0, 9) * (not self.chance(0.25)) for _ in range(self.periods)]

    def rules(self):
        setup = self.series(lambda: self.cost(30, False) * (self.unit if self.money < 1 else 1))
        item = {"setup_cost": setup, "holding_cost": self.series(self.cost, 3)}
        optional = {
            "unit_cost": lambda: self.series(self.cost, 6),
            "backlog_cost": lambda: self.series(self.cost, 8),
            "initial_inventory": lambda: self.amount(0, 8),
            "min_production": lambda: [self.amount(0, 6) * self.chance(0.3) for _ in range(self.periods)],
            "max_production": lambda: self.series(self.amount, 7, 25),
            "min_inventory": lambda: self.series(self.amount, 0, 3),
            "max_inventory": lambda: self.series(self.amount, 4, 20),
            "min_lot": lambda: self.series(self.amount, 2, 9),
            "lot_multiple": lambda: max(round(self.amount(1.5, 5), None if self.integer else 3), 1),
        }
        item |= {name: draw() for name, draw in optional.items() if self.chance(self.richness)}
        return item | self.whole_packs()

    def whole_packs(self):
        """A limit of so many packs, which their sum in floating point may miss by a hair."""
        rng = self.rng.spawn(1)[0]
        if self.integer or self.unit > 1 or rng.random() > 0.2:
            return {}
        packs = int(rng.integers(3, 8))
        size = round(float(rng.uniform(6, 11)) / packs, 3)
        return {"lot_multiple": size, "max_production": round(packs * size, 3)}

    def items(self, count):
        return [{"demand": self.demand()} | self.rules() for _ in range(count)]

    def specification(self, items):
        return {"items": items, "free": [], "rows": [], "costs": [], "integer": self.integer, "unit": self.unit}


class Lopsided(Untidy):
    """Large and small quantities side by side, so that a small one inherits the rounding error of large ones."""

    def __init__(self, rng):
        super().__init__(rng)
        self.unit, self.integer = float(rng.choice([1e4, 1e6, 1e7, 1e8])), bool(self.chance(0.2))
        self.decimals = 0 if self.integer else int(rng.integers(1, 4))
        self.richness = float(rng.choice([0.12, 0.25]))

    def amount(self, low, high):
        is_small = low == 0 and self.chance(0.35)
        return super().amount(low, high / 10 ** int(self.rng.integers(1, 8)) if is_small else high)

    def demand(self):
        if not self.chance(0.2):
            return super().demand()
        return [Untidy.amount(self, 0, 900 / self.unit) for _ in range(self.periods)]
