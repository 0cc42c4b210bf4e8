"""Cost and bound on each family of the benchmark page, repeatably; and the same without each method in turn.

    python -m experiments.guard [--ablation] [--without NAME ...] [--seconds S] [--data FOLDER] [FAMILY ...]

Runs have a work limit, so they follow the schedule that users get, but on a clock of counted work.
"""

import argparse
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import lotcp
from experiments.suites import Instance, Selection, load_suites
from experiments.tables import markdown
from experiments.variants import VariantInstance

NOISE = 5e-4
"""A change in cost or gap of less than this share of the cost is not counted."""
UNSWITCHED = {"propagation", "warm start", "MRP", "all setups"}


def instances(data: Path | None, seed: int) -> Iterator[tuple[Instance, float, float]]:
    """The first instance of each row that engine `auto` has on the page, with its seconds and gap."""
    selection, seen = Selection("page", data, seed), set()
    for suite in load_suites().values():
        for block in suite.runs:
            if "page" in block.presets and "auto" in block.solvers:
                for title, found in selection.instances(block):
                    if found and title not in seen:
                        seen.add(title)
                        yield found[0], block.seconds, block.gap


def solve(instance: Instance, seconds: float, gap: float, without: Sequence[str]) -> lotcp.Result:
    problem = instance.load()
    options = {"work_limit": seconds, "time_limit": math.inf, "gap": gap, "threads": 1, "without": without}
    return problem.solve(**options)[0] if isinstance(problem, VariantInstance) else lotcp.solve(problem, **options)  # type: ignore[arg-type]


def methods_in(result: lotcp.Result) -> list[str]:
    """Those that found a plan or a bound, or had many turns."""
    turns = {key.removesuffix(": calls"): count for key, count in result.statistics.items() if key.endswith(": calls")}
    found = {key.rpartition(": ")[0] for key in result.statistics if key.endswith((": plans", ": bounds"))}
    return [
        name for name in turns if name not in UNSWITCHED and (name in found or 20 * turns[name] > sum(turns.values()))
    ]


def losses(full: lotcp.Result, without: lotcp.Result) -> tuple[float, float]:
    """How much the cost and the bound have lost, as shares of the cost."""
    if full.cost is None:
        return 0.0, 0.0
    cost, scale = math.inf if without.cost is None else without.cost, abs(full.cost) or 1.0
    bound = math.inf if without.bound is None else (full.bound or 0.0) - without.bound
    return (cost - full.cost) / scale, 0.0 if full.bound is None else bound / scale


def ablation_table(found: dict[str, list[tuple[str, float, float]]]) -> str:
    def worst(rows: list[tuple[str, float, float]], side: int, absent: str) -> str:
        name, loss = max(((row[0], row[1:][side]) for row in rows), key=lambda pair: pair[1])
        return "" if loss <= NOISE else f"{absent if loss == math.inf else f'{100 * loss:.2f}%'} on {name}"

    lines = [["Without", "Ran on", "Worse on", "Better on", "Cost rises by up to", "Bound falls by up to"]]
    for method, rows in sorted(found.items(), key=lambda pair: pair[0].lower()):
        changes = [cost + bound for _, cost, bound in rows]
        counts = len(rows), sum(change > NOISE for change in changes), sum(change < -NOISE for change in changes)
        lines.append([method, *map(str, counts), worst(rows, 0, "no plan"), worst(rows, 1, "no bound")])
    return markdown(lines)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("families", nargs="*", help="of the page; by default all")
    parser.add_argument("--ablation", action="store_true")
    parser.add_argument("--without", nargs="+", default=[])
    parser.add_argument("--seconds", type=float, help="of counted work; by default each row's time limit")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--data", type=Path)
    args, found = parser.parse_args(arguments), defaultdict(list)
    for instance, seconds, gap in instances(args.data, args.seed):
        name, seconds = Path(instance.name).stem, args.seconds or seconds
        if args.families and name not in args.families:
            continue
        full = solve(instance, seconds, gap, args.without)
        print(
            f"{name}: cost {full.cost}, bound {full.bound}, by {full.plan_source} and {full.bound_source}", flush=True
        )
        for method in methods_in(full) if args.ablation else ():
            cost, bound = losses(full, solve(instance, seconds, gap, [*args.without, method]))
            found[method].append((name, cost, bound))
            print(f"  without {method}: cost {cost:+.2%}, bound {-bound:+.2%}", flush=True)
    if found:
        print(ablation_table(found))


if __name__ == "__main__":
    main()
