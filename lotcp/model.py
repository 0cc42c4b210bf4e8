"""`lotcp.Model`: the builder, with the two methods that need the solver."""

import os

from lotcp.modelling.model import ModelBuilder


class Model(ModelBuilder):
    """Items, free variables and the constraints that link them. Solve it with `lotcp.solve`."""

    def explain(self, engine: str = "auto") -> str:
        """What structure the solver finds, which methods it will run, and what would make the model stronger."""
        from lotcp.solving.explanation import explain

        return explain(self._draft, engine)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save a mixed-integer programme with the same optimum, as .lp or .mps."""
        from lotcp.model_files.writing import write_model  # HiGHS takes a while to load.

        write_model(self._draft, path)
