"""Why a model has no plan: a small set of its rules that conflict, and by how much."""
