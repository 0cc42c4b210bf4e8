"""What `lotcp.compare` returns."""

import io
import math
import re
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from lotcp.engine.errors import InputError, suggest
from lotcp.files import FilePath, suffix_of, write_atomically
from lotcp.racing import metrics
from lotcp.racing.comparison import Comparison, Contest
from lotcp.racing.records import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = {
    "runs": ("Runs", "{:d}"),
    "plans": ("Plans", "{:d}"),
    "solved": ("Solved", "{:d}"),
    "faults": ("Faults", "{:d}"),
    "seconds": ("Time (s)", "{:.2f}"),
    "gap": ("Gap", "{:.3%}"),
    "excess": ("Excess", "{:.3%}"),
    "primal_integral": ("Primal int.", "{:.3f}"),
    "dual_integral": ("Dual int.", "{:.3f}"),
}
_IN_WORDS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}


class Race:
    """Every cost is that of a checked plan."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison

    @property
    def faults(self) -> list[str]:
        """Runs that failed, gave a plan that breaks a rule, or made a claim that a checked plan refutes."""
        return [f"{trial.solver} on {trial.instance}: {text}" for trial, text in self._comparison.faults()]

    def frame(self) -> Any:
        """A pandas DataFrame with a row for each run."""
        runs = [_run(record, contest) for contest in self._comparison.contests for record in contest.records.values()]
        return _pandas().DataFrame(runs)

    def summary(self, shift: float = 1.0) -> Any:
        """A DataFrame with a row for each solver. Times and integrals are geometric means, shifted by `shift` s."""
        return _pandas().DataFrame.from_dict(self._summary(shift), orient="index").rename_axis("solver")

    def to_latex(self, path: FilePath | None = None, *, shift: float = 1.0) -> str:
        """The summary as a table for the package booktabs. It is also saved, if there is a path."""
        head, *body = (" & ".join(map(_escaped, line)) + r" \\" for line in self._lines(shift))
        start = rf"\begin{{tabular}}{{l{'r' * len(_COLUMNS)}}}"
        text = "\n".join([start, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])
        if path is not None:
            write_atomically(path, text.encode())
        return text

    def plot_profiles(
        self, path: FilePath | None = None, *, measure: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Performance profiles of `seconds`, `cost` and `primal_integral`; or of one of these or `dual_integral`."""
        from lotcp.racing import plots

        if measure is not None and measure not in plots.PROFILES:
            raise InputError(f"unknown measure {measure!r}; {suggest(measure, plots.PROFILES)}")
        measures = [measure or "seconds"] if measure or ax else ["seconds", "cost", "primal_integral"]
        return _saved(plots.profiles(self._comparison, measures, ax), path)

    def plot_convergence(self, path: FilePath | None = None, *, seed: Any = None, ax: "Axes | None" = None) -> "Figure":
        """Costs and bounds over time: a panel for each of the first nine instances, or for one seed or file."""
        from lotcp.racing import plots

        contests = self._comparison.contests
        chosen = [each for each in contests if seed is None or seed in (each.instance.seed, each.instance.name)]
        if not chosen:
            raise InputError(f"the race has no run on {seed!r}")
        return _saved(plots.convergence(self._comparison, chosen[: 1 if ax else 9], ax), path)

    def __repr__(self) -> str:
        lines = self._lines(1.0)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = ["  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in lines]
        return "\n".join([*table, *(f"Fault: {fault}" for fault in self.faults)])

    def _lines(self, shift: float) -> list[list[str]]:
        lines = [["Solver", *(title for title, _ in _COLUMNS.values())]]
        for solver, row in self._summary(shift).items():
            cells = ("-" if math.isnan(row[name]) else form.format(row[name]) for name, (_, form) in _COLUMNS.items())
            lines.append([solver, *cells])
        return lines

    def _summary(self, shift: float) -> dict[str, dict[str, Any]]:
        if not shift > 0:
            raise InputError(f"the shift must be above 0, not {shift!r}")
        rows = {}
        for solver in self._comparison.solvers:
            contests = [each for each in self._comparison.contests if solver in each.records]
            runs = [_run(each.records[solver], each) for each in contests]
            proofs = [metrics.time_to_proof(each.records[solver], each) for each in contests]
            times = [each.limits.seconds if at is None else at for at, each in zip(proofs, contests, strict=True)]
            rows[solver] = row = {
                "runs": len(runs),
                "plans": sum(not math.isnan(run["cost"]) for run in runs),
                "solved": sum(at is not None for at in proofs),
                "faults": sum(run["fault"] is not None for run in runs),
                "seconds": metrics.shifted_geometric_mean(times, shift),
            }
            for name in ("gap", "excess"):
                row[name] = fmean([run[name] for run in runs if not math.isnan(run[name])] or [math.nan])
            for name in ("primal_integral", "dual_integral"):
                row[name] = metrics.shifted_geometric_mean([run[name] for run in runs], shift)
        return rows


def _run(record: Record, contest: Contest) -> dict[str, Any]:
    def figure(value: float | None, sign: float = 1.0) -> float:
        return math.nan if value is None else sign * value + 0.0

    return {
        "solver": record.solver,
        "seed": contest.instance.seed,
        "instance": str(contest.instance),
        "status": record.status,
        "cost": figure(record.cost, record.sign),
        "bound": figure(record.bound, record.sign),
        "gap": figure(record.gap),
        "excess": figure(metrics.excess(record, contest)),
        "seconds": figure(record.seconds),
        "primal_integral": metrics.primal_integral(record, contest),
        "dual_integral": metrics.dual_integral(record, contest),
        "nodes": figure(record.nodes),
        "peak_megabytes": figure(record.peak_megabytes),
        "fault": contest.unsound.get(record.solver),
    }


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("a race's frames need pandas: pip install 'lotcp[experiments]'") from None
    return pandas


def _escaped(text: str) -> str:
    def command(match: re.Match[str]) -> str:
        return rf"\text{_IN_WORDS[match[0]]}{{}}" if match[0] in _IN_WORDS else "\\" + match[0]

    # After a line's `\\`, LaTeX would take these for its argument.
    return "{}" * text.startswith(("[", "*")) + re.sub(r"[\\~^<>|&%$#_{}]", command, text)


def _saved(figure: "Figure", path: FilePath | None) -> "Figure":
    if path is not None:
        suffix_of(path, (".pdf", ".svg", ".png"))
        figure.savefig(image := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=150)
        write_atomically(path, image.getvalue())
    return figure
