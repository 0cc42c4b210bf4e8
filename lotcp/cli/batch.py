"""Solve many instances at once, in local processes or on a Dask cluster."""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from lotcp.cli.input_options import add_input_options, input_options
from lotcp.cli.search_options import add_search_options, search_options
from lotcp.cli.streams import printable, say
from lotcp.engine.errors import InputError
from lotcp.engine.options import available_cores

if TYPE_CHECKING:
    from lotcp.batch.batch import Batch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s PATH [PATH ...] [options]"
    parser.conflict_handler = "resolve"
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a folder of instances, or one instance, such as a plant's folder"
    )
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the summary as JSON, and nothing else")
    add("--out", metavar="FOLDER", help="save each plan here as NAME.plan.FORMAT, and summary.csv")
    add("--format", choices=("json", "csv", "xlsx"), help="of the saved plans (default: json)")
    add_search_options(parser)
    group = parser.add_argument_group("where to run")
    group.add_argument("--threads", type=int, default=1, metavar="N", help="for each instance (default: 1)")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes (default: cores / threads)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, as in tcp://HOST:8786")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lotcp.batch.batch import Batch
    from lotcp.batch.folders import instance_files
    from lotcp.batch.progress import progress_bar
    from lotcp.batch.solve_file import Orders

    began, search = time.perf_counter(), search_options(arguments)
    workers = max(1, available_cores() // arguments.threads) if arguments.workers is None else arguments.workers
    if workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}")
    if arguments.format and arguments.out is None:
        raise InputError("--format is for saved plans; add --out FOLDER")
    suffix, out = (None, None) if arguments.out is None else (f".{arguments.format or 'json'}", Path(arguments.out))
    batch = Batch(instance_files(arguments.paths), Orders(input_options(arguments), search, suffix), out)
    if out is None:
        say("Plans are not saved; --out FOLDER saves them.")
    try:
        with progress_bar(len(batch.rows)) as advance:
            batch.run(workers, arguments.scheduler, lambda file, row: advance(printable(f"{file}: {row.status}")))
    finally:
        # After Ctrl-C too, but an earlier summary is not replaced by one that says nothing.
        if any(row.status != "not run" for row in batch.rows.values()):
            _report(batch, time.perf_counter() - began, arguments.json)
    if any(row.status == "bad input" for row in batch.rows.values()):
        return 2
    return 0 if all(row.status in ("optimal", "feasible") for row in batch.rows.values()) else 1


def _report(batch: "Batch", seconds: float, as_json: bool) -> None:
    from lotcp.io.json_format import dump_document

    try:
        batch.save_summary()
    finally:
        if as_json:
            sys.stdout.write(dump_document({"seconds": seconds, "results": batch.records()}))
        else:
            _print_summary(batch, seconds)


def _print_summary(batch: "Batch", seconds: float) -> None:
    from lotcp.report.wording import amount, percent

    lines = [["File", "Status", "Cost", "Bound", "Gap", "Seconds", ""]]
    for file, row in batch.rows.items():
        bound, gap = (row.cost, 0.0) if row.status == "optimal" else (row.bound, row.gap)
        figures = [amount(row.cost), amount(bound), percent(gap)]
        taken = "-" if row.seconds is None else f"{row.seconds:.2f}"
        lines.append([printable(str(file)), row.status, *figures, taken, printable(row.message or "")])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(line, "<<>>>><", widths, strict=True))
        print("  ".join(cells).rstrip())
    counts = Counter(row.status for row in batch.rows.values())
    print(f"\n{', '.join(f'{count} {status}' for status, count in counts.most_common())} in {seconds:.1f} s")
