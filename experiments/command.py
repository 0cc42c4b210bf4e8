"""Run suites of experiments. Finished trials are kept, so the same command resumes an interrupted one."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments.suites import DEFINITIONS, PRESETS, Selection, Standings, Suite, load_suites
from lotcp.cli import BAD_INPUT, INTERRUPTED
from lotcp.cli.streams import notices_on_stderr, printable, say
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.options import Options
from lotcp.racing.records import Store, Trial
from lotcp.racing.running import run_missing
from lotcp.racing.solvers import PEERS


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status is 1 if lotcp failed, gave a plan that fails the check, or made a claim that a plan refutes."""
    arguments = _parser().parse_args(argv)
    try:
        with notices_on_stderr():
            return _run(arguments)
    except InputError as error:
        say(f"experiments: error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("experiments: interrupted; the same command resumes")
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m experiments", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="default: all")
    add("--preset", choices=PRESETS, default="quick", help="default: quick")
    add("--data", type=Path, metavar="FOLDER", help="holds the public benchmark files, at any depth")
    add("--out", type=Path, default=Path("results"), metavar="FOLDER", help="default: results")
    add("--definitions", type=Path, default=DEFINITIONS, metavar="FILE", help="your own suites, as in suites.toml")
    add("--first-seed", type=int, default=100, metavar="N", help="default: 100")
    add("--threads", type=int, default=1, metavar="N", help="for every solver (default: 1)")
    add("--again", action="store_true", help="forget lotcp's records of these trials, and keep the peers'")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", type=int, default=1, metavar="N", help="trials at a time (default: 1)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    where("--list", action="store_true", help="list the suites with their size, and run nothing")
    where("--report-only", action="store_true", help="report the trials that are finished, and run nothing")
    return parser


def _run(arguments: argparse.Namespace) -> int:
    suites = _chosen(load_suites(arguments.definitions), arguments.suites)
    _require_sound(arguments)
    selection = Selection(arguments.preset, arguments.data, arguments.first_seed, arguments.threads)
    trials = {name: list(selection.trials(name, suite)) for name, suite in suites.items()}
    if selection.left_out:
        say(f"Left out: {'; '.join(sorted(selection.left_out))}.")
    if arguments.list:
        for name, own in trials.items():
            minutes = sum(trial.limits.seconds for trial in own) / 60
            about = " ".join(suites[name].about.split())
            print(f"{name:<20}{len(own):>5} trials, limits of {minutes:>5,.0f} min  {about}")
        return 0
    store, everything = Store(arguments.out), [trial for own in trials.values() for trial in own]
    if not arguments.report_only:
        for trial in everything if arguments.again else ():
            if trial.solver.name not in PEERS:
                store.forget(trial)
        run_missing(everything, store, arguments.workers, arguments.scheduler)
    return _report(suites, trials, store, arguments.out / arguments.preset, _command(arguments))


def _chosen(suites: dict[str, Suite], names: Sequence[str]) -> dict[str, Suite]:
    for name in names:
        if name not in suites:
            raise InputError(f"unknown suite {name!r}; {suggest(name, suites)}")
    return {name: suites[name] for name in names or suites}


def _require_sound(arguments: argparse.Namespace) -> None:
    Options(threads=arguments.threads)
    if arguments.workers < 1:
        raise InputError(f"--workers must be at least 1, not {arguments.workers}")
    if arguments.data is not None and not arguments.data.is_dir():
        raise InputError(f"{arguments.data}: there is no such folder")


def _command(arguments: argparse.Namespace) -> str:
    """As a reader would repeat it, without this machine's paths."""
    parser = _parser()
    words = [parser.prog, *arguments.suites]
    for name in ("preset", "data", "definitions", "first_seed", "threads", "workers"):
        if (value := getattr(arguments, name)) != parser.get_default(name):
            words += [f"--{name.replace('_', '-')}", {"data": "FOLDER", "definitions": "FILE"}.get(name, str(value))]
    return " ".join(words)


def _report(suites: dict[str, Suite], trials: dict[str, list[Trial]], store: Store, folder: Path, command: str) -> int:
    # Matplotlib is slow to load, and `--list` has no use for it.
    from experiments.report import write_page, write_report

    is_sound, comparisons = True, {}
    for name, suite in suites.items():
        done = [(trial, record) for trial in trials[name] if (record := store.get(trial))]
        if len(done) < len(trials[name]):
            say(f"{name}: only {len(done)} of {len(trials[name])} trials are finished.")
        if done:
            comparisons[name] = comparison = Standings(suite, done)
            print(printable(write_report(name, comparison, folder)))
            is_sound &= all(trial.solver.name in PEERS for trial, _ in comparison.faults())
    if comparisons:
        write_page(comparisons, command, folder)
        say(f"The tables, plots and CSV files are in {folder}.")
    return 0 if is_sound else 1
