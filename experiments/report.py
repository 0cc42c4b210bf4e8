"""The pages, the plots and the CSV files that a preset leaves behind."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from experiments.losses import loss_table, losses
from experiments.suites import Standings
from experiments.tables import KINDS, table
from lotcp.batch.folders import make_folder
from lotcp.files import write_atomically
from lotcp.io.cells.writing import csv_bytes
from lotcp.models.views import Table
from lotcp.racing import plots
from lotcp.racing.records import Record

PAGE = "benchmarks.md"
_LEGEND = "Brackets give a row's number of instances. Every cost is that of a checked plan. An empty cell was not run."
_LOSSES = "These are all the runs in which `auto` or `cp` is behind a free peer. `cp` uses no MIP search."
_LEFT_OUT = ("versions", "history", "sign", "claimed_cost")
_COLUMNS = [field.name for field in dataclasses.fields(Record) if field.name not in _LEFT_OUT]


def write_report(name: str, comparison: Standings, folder: Path) -> str:
    """Write a suite's files, and return its text without the plots."""
    make_folder(folder)
    parts = [*_tables(name, comparison), *_listed("Behind a free peer", map(str, losses(comparison)))]
    parts += [*_faults([comparison]), *_machines([comparison])]
    text, images = "\n\n".join(parts) + "\n", ""
    for title, figure in (("profiles", plots.profiles(comparison)), ("gaps", plots.gaps_over_time(comparison))):
        figure.savefig(folder / f"{name}-{title}.svg")
        images += f"\n![{title}]({name}-{title}.svg)\n"
    write_atomically(folder / f"{name}.md", (text + images).encode())
    rows = [
        [trial.key, *(getattr(record, column) for column in _COLUMNS), _versions(record)]
        for trial, record in comparison.done
    ]
    write_atomically(folder / f"{name}.csv", csv_bytes(Table(name, ["key", *_COLUMNS, "versions"], rows, len(rows))))
    return text


def write_page(comparisons: dict[str, Standings], command: str, folder: Path) -> None:
    """All the suites on one page, with the losses first."""
    everything = list(comparisons.values())
    seeds = [seed for each in everything for trial, _ in each.done if (seed := trial.instance.seed) is not None]
    parts = [
        "# Benchmarks",
        "This page is the output of one command. `docs/experiments.md` and `docs/racing.md` have the method.",
        f"    {command}",
    ]
    parts += [_LEGEND + (f" Seeds count up from {min(seeds)}." if seeds else "")]
    parts += [*_machines(everything), *_faults(everything), "## Where lotcp loses", _LOSSES]
    parts += [loss_table(loss for each in everything for loss in losses(each))]
    parts += [part for name, each in comparisons.items() for part in _tables(name, each)]
    write_atomically(folder / PAGE, ("\n\n".join(parts) + "\n").encode())


def _tables(name: str, comparison: Standings) -> list[str]:
    return [f"## {name}", comparison.suite.about, *(table(comparison, KINDS[kind]) for kind in comparison.suite.tables)]


def _faults(comparisons: Iterable[Standings]) -> list[str]:
    faults = (fault for each in comparisons for fault in each.faults())
    return _listed("Faults", (f"`{trial.solver}` on {trial.instance}: {text}" for trial, text in faults))


def _machines(comparisons: Iterable[Standings]) -> list[str]:
    records = (record for each in comparisons for _, record in each.done if record.hardware)
    return _listed("Measured on", sorted({f"{record.hardware}; {_versions(record)}" for record in records}))


def _versions(record: Record) -> str:
    return ", ".join(f"{package} {version}" for package, version in record.versions.items())


def _listed(heading: str, entries: Iterable[str]) -> list[str]:
    lines = [f"- {entry}" for entry in entries]
    return [f"{heading}:", "\n".join(lines)] if lines else []
