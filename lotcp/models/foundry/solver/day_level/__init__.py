"""The relaxation that pools each day's loads: its multipliers, and its exact solution."""
