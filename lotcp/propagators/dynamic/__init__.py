"""An item's dynamic programmes, as filters and for pricing."""
