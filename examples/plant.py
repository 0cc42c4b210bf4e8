"""Plan a plant, compare the plan with an MRP run's, and plan again with a rule of our own."""

import lotcp

plant = lotcp.generate("assembly-8x6", seed=1)
mrp = lotcp.solve(plant, engine="paper", method="mrp")
result = lotcp.solve(plant, time_limit=5)
print(f"Lot for lot costs {mrp.cost:,.0f}, and the plan {result.cost:,.0f} ({result.status}):")
for kind, cost in result.cost_split.items():
    print(f"  {kind:<12}{cost:>10,.0f}")

# Goods inwards can take only one delivery in a period.
model = plant.to_model()
materials = [item for item in model.items if item.name.startswith("Material")]
model.add(sum(item.setup for item in materials) <= 1, name="goods inwards")
limited = lotcp.solve(model, time_limit=5)
if limited.plan:
    print(f"With one delivery a period it costs {lotcp.check(plant, plant.plan_from(limited)).cost:,.0f}.")
