"""Which rows an item can keep within its own pricing, and which are left to link the items."""
