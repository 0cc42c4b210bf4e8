"""Write a filled example of a model, to solve as it is or to overwrite with your own data."""

import argparse
import os

from lotcp.cli.streams import say
from lotcp.engine.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    models = (
        "single-item, capacitated, joint-replenishment, warehouse-retailers, plant, "
        "foundry, parallel-machines or delivery"
    )
    parser.add_argument("model", metavar="MODEL", help=models)
    parser.add_argument("file", metavar="FILE", help="ends in .xlsx or .json")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(arguments: argparse.Namespace) -> int:
    from lotcp.io.templates import write_template

    if os.path.isfile(arguments.file) and os.path.getsize(arguments.file) and not arguments.force:
        raise InputError(f"{arguments.file}: the file exists, and may hold your data; --force replaces it")
    write_template(arguments.model, arguments.file)
    say(f"Wrote {arguments.file}. Next: lotcp solve {arguments.file}")
    return 0
