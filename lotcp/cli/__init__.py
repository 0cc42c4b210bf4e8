"""The `lotcp` command.

A subcommand is a module here, listed in COMMANDS. Its docstring is its help, `add_arguments(parser)` declares its
arguments, and `run(arguments)` returns the exit status. It imports whatever is slow to load inside `run`.
"""

import argparse
import atexit
import errno
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from lotcp.cli.streams import notices_on_stderr, say, tolerate_any_character
from lotcp.engine.errors import InputError

COMMANDS = ("solve", "what-if", "inspect", "check", "template", "batch", "generate", "compile")

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        _spare_the_collector()
    tolerate_any_character()
    arguments = _parser().parse_args(argv)
    try:
        with notices_on_stderr():
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        say(f"lotcp: error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("lotcp: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        say(f"lotcp: error: the output cannot be written: {str(error.strerror).lower()}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BAD_INPUT
    return status


def _spare_the_collector() -> None:
    """Numba loads many lasting objects, and scanning them as they load and again at exit slows a short run."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


class _PrintVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"lotcp {version('lotcp')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lotcp", description="Lot sizing: how much to make, and when.")
    parser.add_argument("--version", action=_PrintVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"lotcp.cli.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
