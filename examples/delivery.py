"""Sequence six orders on two machines, and see what it costs to insist that orders ship whole."""

import lotcp

plant = {
    "model": "delivery",
    "daily_output": [40, 25],
    "shipping_cost": [12, 7, 5, 4, 3.5, 3],
    "orders": [
        {"name": "Bergen", "quantities": [90, 10], "deadline": 8},
        {"name": "Cork", "quantities": [20, 60], "deadline": 7},
        {"name": "Graz", "quantities": [55, 0], "deadline": 5},
        {"name": "Lyon", "quantities": [0, 45], "deadline": 9},
        {"name": "Porto", "quantities": [70, 30], "deadline": 11},
        {"name": "Turku", "quantities": [35, 35], "deadline": 10},
    ],
}

for shipping in ("daily", "per-product", "whole-order"):
    problem = lotcp.read(plant | {"shipping": shipping})
    result = lotcp.solve(problem, time_limit=10)
    by_deadline = lotcp.solve(problem, engine="paper", method="deadline-rule")
    print(f"{shipping}: {result.cost:,.1f} ({result.status}); earliest deadline first costs {by_deadline.cost:,.1f}")
    for machine, sequence in enumerate(result.plan["sequences"], start=1):
        print(f"  machine {machine}: {', '.join(sequence)}")
