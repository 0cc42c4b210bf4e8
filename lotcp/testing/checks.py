"""Check a propagator on one case, or search for a case that it fails."""

import random
import zlib
from collections.abc import Iterable

from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis.errors import NoSuchExample
from hypothesis.strategies import SearchStrategy, one_of

from lotcp.engine.errors import InputError
from lotcp.testing import strategies
from lotcp.testing.case import Case
from lotcp.testing.fault import PropagatorFault
from lotcp.testing.shrinking import shrunk
from lotcp.testing.sizing import Sizing
from lotcp.testing.trial import Claims, Defines, Maker, Report, Trial

EXAMPLES = 500
SHORT_SEARCH, LONG_SEARCH = 12, 120
"""Steps: after a drawn case's own prunings, and on a case that was sized to the propagator."""

Failure = tuple[Case, Exception]


def check_case(
    make: Maker,
    case: Case,
    *,
    defines: Defines = None,
    consistent: Iterable[str] = (),
    idempotent: bool = False,
    with_builtin: bool = False,
) -> None:
    """`check_propagator` on one case."""
    Trial(make, case, Claims(defines, _as_tuple(consistent), idempotent, with_builtin)).run()


def check_propagator(
    make: Maker,
    cases: SearchStrategy[Case] | None = None,
    *,
    defines: Defines = None,
    consistent: Iterable[str] = (),
    idempotent: bool = False,
    with_builtin: bool = False,
    examples: int = EXAMPLES,
    seed: int = 0,
    shrink: bool = True,
) -> Report:
    """Raise PropagatorFault, with a shrunk case, if the propagator removes a solution or breaks a claim.

    It is a fault too if it never prunes or fails. A pass prints how often it did, and returns that.

    `make` builds the propagator, or a list of them, from an `Instance`. `defines` is the constraint whose full
    non-solutions it must reject: "lot_sizing", "rows", or a function `(instance, value) -> bool` for a new one.
    `consistent` names the bounds that some solution must reach at its fixed point, such as "production" or
    "cost.low". `with_builtin` runs it among the solver's defining propagators and not alone.
    """
    if examples < 1:
        raise InputError(f"examples must be at least 1, not {examples}")
    claims = Claims(defines, _as_tuple(consistent), idempotent, with_builtin)
    report, rng = Report(), random.Random(seed)
    failure = None
    if cases is None:
        sizing = Sizing(make)
        cases = one_of([strategies.cases(items=count) for count in sizing.item_counts])
        sized = sizing.cases(rng, examples / EXAMPLES, lambda: bool(report.pruned or report.failed))
        failure = next(
            filter(None, (_failure(Trial(make, case, claims, report), rng, LONG_SEARCH) for case in sized)), None
        )
    is_sized = failure is not None
    failure = failure or _drawn_failure(make, cases, claims, report, examples, seed, shrink)
    if failure is None:
        if not (report.pruned or report.failed):
            advice = "ask for cases in which it has something to do, with `cases(...)`"
            raise PropagatorFault(f"nothing was tested: {report}; {advice}", report.propagator)
        print(f"Passed: {report}.")
        return report
    case, error = failure

    def fails_alike(other: Case) -> bool:
        nonlocal error
        found = _failure(Trial(make, other, claims))
        is_alike = found is not None and type(found[1]) is type(error)
        error = found[1] if found and is_alike else error
        return is_alike

    case = shrunk(case, fails_alike, is_sized) if shrink else case
    repeat = f"\n\nTo repeat it:\n\ncase = {case!r}\ncheck_case({_name(make, 'make')}, case{_arguments(claims)})"
    if isinstance(error, PropagatorFault):
        raise PropagatorFault(f"{error}{repeat}", error.propagator, case)
    name = _name(make, "the propagator")
    raise PropagatorFault(f"{name} raises {error!r}{repeat}", name, case) from error


def _failure(trial: Trial, rng: random.Random | None = None, steps: int = 0) -> Failure | None:
    try:
        trial.run(rng, steps)
    except InputError:
        raise
    except Exception as error:
        return trial.case, error
    return None


def _drawn_failure(
    make: Maker, cases: SearchStrategy[Case], claims: Claims, report: Report, examples: int, seed: int, shrink: bool
) -> Failure | None:
    failures: dict[str, Failure | None] = {}

    def fails(case: Case) -> bool:
        # Hypothesis needs the same answer whenever it comes back to a case.
        rng = random.Random(zlib.crc32(repr(case).encode()))
        failures[repr(case)] = _failure(Trial(make, case, claims, report), rng, SHORT_SEARCH)
        return failures[repr(case)] is not None

    budget = settings(
        max_examples=examples,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    try:
        return failures[repr(find(cases, fails, settings=budget, random=random.Random(seed)))]
    except NoSuchExample:
        return None


def _as_tuple(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _arguments(claims: Claims) -> str:
    given = {name: value for name, value in vars(claims).items() if value}
    return "".join(f", {key}={_name(value, key) if callable(value) else repr(value)}" for key, value in given.items())


def _name(function: object, otherwise: str) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else otherwise
