"""The fields of an item beyond the paper's LOTSIZING, each stated in a form that the item's own pricing keeps."""
