"""A whole factory or supply network: bills of materials, routes, lead times and shared resources."""

from lotcp.models.plant.problem import Plant

__all__ = ["Plant"]
