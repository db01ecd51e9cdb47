"""The arguments of `hdsa`. Imports here are light, so that help and errors come at once."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from hdsa._cli import commands
from hdsa._cli.console import console
from hdsa._cli.exits import exit_status
from hdsa._errors import InputError
from hdsa._version import VERSION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See: {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # Spares the exit a search of every imported object for cycles.

    def command() -> int:
        parsed = _parser().parse_args(sys.argv[1:] if arguments is None else arguments)
        with console():
            return parsed.command(parsed) or 0

    return exit_status(command)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hdsa",
        description="Find which uncertain inputs of a PDE model an optimal decision depends on.",
        epilog="For several ranks: mpirun -n N hdsa run STUDY.yaml",
    )
    parser.add_argument("--version", action="version", version=f"hdsa {VERSION}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    added = {}
    for command in (
        commands.init,
        commands.check,
        commands.run,
        commands.verify,
        commands.report,
        commands.schema,
    ):
        name, summary = command.__name__, command.__doc__
        added[name] = subparsers.add_parser(name, help=summary, description=summary)
        added[name].set_defaults(command=command)
    for name in ("check", "run", "verify"):
        added[name].add_argument("study", type=Path, metavar="STUDY.yaml")
        added[name].add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="replace a key of the study, as in analysis.rank=24; the value is YAML",
        )
    added["run"].add_argument("--output", type=Path, metavar="DIR", help="the output folder")
    added["run"].add_argument("--resume", action="store_true", help="go on from a checkpoint")
    for name in ("init", "report"):
        added[name].add_argument("folder", type=Path, metavar="DIR")
    added["init"].add_argument(
        "--from",
        dest="model",
        type=Path,
        metavar="MODEL",
        help="the mfsim.nam of a MODFLOW 6 simulation, or an Eclipse deck",
    )
    return parser
