"""Plans across the levels: annealing on setups, with netting and LPs for the quantities."""
