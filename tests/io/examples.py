"""Each model's template with a plan that keeps its rules, made without a solver."""

import json

import lotcp
from lotcp.io.templates import EXAMPLES

AWKWARD_NAMES = {
    **dict.fromkeys(("Frame", "Tyre", "North", "Housing", "Bottle", "Order A"), "=1+1"),
    **dict.fromkeys(("Fork", "Tube", "Harbour", "Cover", "Jar", "Order B"), "<b>$x^$</script>"),
    **dict.fromkeys(("Rim", "Valve", "Old Town", "Hub", "Cap", "Order C"), "007"),
    **dict.fromkeys(("Saddle", "Bracket", "Lid", "Order D", "Jan", "Week 2", "Tue"), "'=é;\x1b,_x0041_ 零"),
    "Grey iron": "@iron",
}


def _machine(*runs):
    return [[list(run) for run in period] for period in runs]


_PLANS = {
    "capacitated": {
        "production": [
            [80, 60, 110, 90, 40, 120, 100, 70],
            [0, 90, 170, 0, 120, 60, 80, 110],
            [150, 120, 0, 160, 140, 180, 90, 130],
            [40, 0, 70, 50, 90, 30, 60, 80],
        ]
    },
    "foundry": {
        "alloys": ["Grey iron"] * 2 + ["Ductile iron"] * 4 + ["Grey iron"] * 6,
        "castings": [
            [9, 3, 0, 0, 0, 0, 9, 0, 9, 6, 0, 0],
            [0, 20, 0, 0, 0, 0, 0, 25, 0, 0, 15, 0],
            [0, 0, 10, 0, 12, 4, 0, 0, 0, 0, 0, 0],
            [0, 0, 0, 30, 0, 20, 0, 0, 0, 0, 0, 0],
        ],
    },
    "parallel-machines": {
        "machines": [
            _machine(*[[("Bottle", 100)]] * 3, [("Bottle", 90.125)], [("Bottle", 0), ("Jar", 30)], *[[("Jar", 0)]] * 3),
            _machine(
                [("Jar", 50)],
                [("Jar", 20), ("Cap", 60)],
                [("Cap", 140), ("Lid", 10)],
                [("Lid", 100)],
                [("Lid", 70), ("Jar", 0)],
                [("Jar", 50)],
                [("Jar", 10), ("Cap", 110)],
                [("Cap", 50), ("Bottle", 0)],
            ),
        ]
    },
    "delivery": {"sequences": [[f"Order {name}" for name in names] for names in ("EACBD", "EABD")]},
}


def example(model, awkward=False):
    """The instance, and a result with its plan."""

    def renamed(data):
        text = json.dumps(data)
        for old, new in AWKWARD_NAMES.items() if awkward else ():
            text = text.replace(json.dumps(old), json.dumps(new))
        return json.loads(text)

    problem = lotcp.read(renamed({"model": model} | EXAMPLES[model]))
    plan = renamed(_PLANS[model]) if model in _PLANS else problem.lot_for_lot()
    checked = lotcp.check(problem, plan)
    assert checked.feasible, checked.broken
    figures = {"cost": checked.cost, "cost_split": checked.cost_split, "bound": checked.cost / 2, "seconds": 1.0}
    return problem, lotcp.Result(status="feasible", plan=plan, engine="cp", **figures)
