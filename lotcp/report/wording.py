"""Figures and outcomes in words, shared by the terminal and the page."""

import re

from lotcp.models.views import Format, number
from lotcp.planner.formats import cell_text
from lotcp.solving.result import Result


def amount(value: float | None) -> str:
    return "-" if value is None else number(value)


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    if share < 1e-9:
        return "0%"
    return "<0.0001%" if share < 1e-6 else f"{share:.4%}" if share < 1e-4 else f"{share:.2%}"


def cost_line(cost: float, split: dict[str, float], money: Format) -> str:
    parts = " + ".join(f"{kind} {cell_text(part, money)}" for kind, part in split.items() if part)
    return cell_text(cost, money) + (f" = {parts}" if parts else "")


def stacked(period: str) -> list[str]:
    """A period's label on two lines where it has two parts, so that a column of figures can be narrow."""
    found = re.fullmatch(r"(\d{4})-(W?\d\d(?:-\d\d)?)|(\d\d?[./]\d\d?\.?)/?(\d{4})|(.+) (\S+)", period)
    return [part for part in found.groups() if part] if found else [period]


def verdict(result: Result, maximises: bool = False) -> str:
    """What the status means for this run."""
    if result.engine == "check":
        return "the plan keeps every rule" if result.status == "feasible" else "the plan breaks rules"
    if result.status == "optimal":
        kept = [word for word, name in (("frozen", "frozen_periods"), ("pinned", "pins")) if getattr(result, name, ())]
        plan = f"plan that keeps the {' and '.join(kept)} lots" if kept else "plan"
        return f"no {plan} is worth more" if maximises else f"no {plan} costs less"
    if result.status == "infeasible":
        return result.reason or "no plan keeps every rule"
    stop = "interrupted" if result.interrupted else "stopped"
    if result.status == "unknown":
        return f"{stop} before a plan was found; one may still exist"
    if result.gap is None:
        return f"{stop} before a bound was proved"
    return f"{stop} with a proved gap of {percent(result.gap)}"


def credits(result: Result) -> str:
    """Who did what."""
    parts = [f"engine {result.engine}"]
    if result.plan_source:
        parts.append(f"plan from {result.plan_source}")
    if result.bound_source:
        parts.append(f"{'proof' if result.status == 'infeasible' else 'bound'} from {result.bound_source}")
    return "; ".join(parts)
