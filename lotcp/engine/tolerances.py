"""Every numerical tolerance. Each is applied so that an error weakens a bound and never cuts off a plan."""

OPTIMALITY_GAP = 1e-6
"""The relative gap at which a plan is called optimal."""

ZERO_GAP = 1e-7
"""The absolute gap that counts as none, for costs near zero."""

SMALL_COST, LARGE_COST = 0.01, 1e9
"""If any cost is below the first, a run scales all of them up, but none beyond the second."""

FEASIBILITY = 1e-6
"""How far a solution may break a constraint, in the constraint's own units."""

INTEGRALITY = 1e-6
"""How far from a whole number a value may be and still count as whole."""

NEGLIGIBLE = 1e-9
"""A quantity that filters cannot tell from zero."""

ROUNDOFF = 1e-14
"""The relative error allowed for in a sum of quantities, against the size of its terms."""

COST_ROUNDOFF = 1e-11
"""The relative error allowed for in a computed cost, against the size of its terms."""

REAL_PROGRESS = 1e-3
"""The share of a real domain that must go for its propagators to run again. Stops endless tiny steps."""

RUNAWAY = 1e15
"""Rows that feed each other can push a bound outwards for ever. An open domain is not narrowed beyond this size."""

PLAN_CHECK = 1e-4
"""How far a plan may break a rule and pass the independent check; also the least quantity that is a lot."""
