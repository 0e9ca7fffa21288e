"""The entry point: choose a command, and turn errors into one line."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import wearout as wo
from wearout.cli import _fit


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="wearout", description="Reliability statistics.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"wearout {wo.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _fit.add_command(commands)
    options = parser.parse_args(argv)
    try:
        print(options.run(options), flush=True)
    except wo.WearoutError as error:
        print(f"wearout: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # Python flushes standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return 0
