"""What the guided search needs of a relaxation."""

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Domains
from lotcp.engine.propagator import Propagator


class Relaxation(Propagator):
    """A propagator that bounds the objective by solving a relaxed model, and keeps that model's solution."""

    priority = 4

    source: str
    """As the source of its bounds, and in the statistics."""
    values: Floats
    """The relaxed production, setups and free variables. Only meaningful if `is_solved`."""
    reduced_costs: Floats
    """By Boolean: how much the bound rises, at least, if it leaves its relaxed value."""
    is_solved = False
    suits_probing = True
    headroom = 0.0
    """A guess at how far more work on the last solve could raise its bound."""
    work = 0.0
    """Effort spent so far, in microseconds of a typical machine. Counted, not timed, so that runs repeat."""

    def probe(self, domains: Domains) -> float:
        """A bound under the current domains, found cheaply and without filtering. May spoil `values`."""
        raise NotImplementedError

    def refine(self) -> None:
        """Have the next propagation work on a bound that has headroom."""
