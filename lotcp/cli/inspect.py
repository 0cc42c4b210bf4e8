"""Print how tables would be read, as a mapping to edit and to give to --mapping."""

import argparse
import sys

from lotcp.cli.input_options import add_input_options, input_options
from lotcp.cli.streams import say
from lotcp.engine.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [FILE ...] [options] > mapping.toml"
    parser.add_argument("file", nargs="+", metavar="FILE", help="CSV, TSV, a workbook, or a folder of tables")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lotcp.io.reading import inspect, read

    options = input_options(arguments)
    mapping = inspect(arguments.file, **options)
    sys.stdout.flush()
    sys.stdout.buffer.write(mapping.encode())  # TOML is UTF-8, whatever the terminal is
    try:
        read(arguments.file, mapping=mapping)
    except InputError as error:
        say(f"As it stands, this mapping stops the run: {error}")
    return 0
