"""The entry point: choose a command, and turn errors into one line."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import wearout as wo
from wearout._core._errors import brief
from wearout._core._result import json_safe
from wearout.cli import (
    _alt,
    _depots,
    _example,
    _fit,
    _fleet,
    _network,
    _repairable,
    _smooth,
    _warranty,
)
from wearout.cli._messages import as_cautions, reworded
from wearout.cli._options import Options
from wearout.cli._outputs import check_outputs, write_outputs
from wearout.io._meaning import CAUTION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {brief(message)} (see {self.prog} --help)\n")


def _printable(text: str) -> str:
    """Labels from a file cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _answer(options: Options) -> None:
    check_outputs(options)
    warned: list[str] = []
    with as_cautions(warned):
        answer = options.run(options)
    answer.cautions[:0] = warned
    answer.settle()
    written = write_outputs(answer, options)
    if options.json:
        print(
            _printable("\n".join([*answer.read, *(CAUTION + c for c in answer.cautions)])),
            file=sys.stderr,
        )
        print(json.dumps(json_safe(answer.results), indent=2, allow_nan=False), flush=True)
    else:
        print(_printable("\n\n".join([answer.text(), "\n".join(written)]).rstrip()), flush=True)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="wearout",
        description="Reliability statistics.",
        epilog="example: wearout example generator_fan | wearout fit -",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"wearout {wo.__version__}")
    parser.set_defaults(act=_answer)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (
        _fit,
        _fleet,
        _alt,
        _repairable,
        _warranty,
        _smooth,
        _depots,
        _network,
        _example,
    ):
        module.register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    options = make_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options.act(options)
    except BrokenPipeError:
        # Python flushes standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (wo.WearoutError, ImportError, OSError, MemoryError) as error:
        message = " ".join(str(error).splitlines()) or "there is not enough memory"
        print(f"wearout: error: {_printable(reworded(message, options))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
