"""Plans across the levels: annealing on setups, with netting and linear programmes for the quantities."""
