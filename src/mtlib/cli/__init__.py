"""The `mtlib` command's arguments. It imports no numerical library, so that `--help` is instant."""

import argparse
import logging
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mtlib import __version__
from mtlib.cli import commands
from mtlib.errors import failing_on_machine_faults
from mtlib.pipeline.jobs.job import EXPECTED_ERRORS, explain
from mtlib.settings.estimators import ESTIMATORS
from mtlib.survey.tables import cells
from mtlib.system.process import ONE_THREAD, reduce_garbage_collection


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        reduce_garbage_collection()
        os.environ.update(dict.fromkeys(ONE_THREAD, "1"))
    arguments = _parser().parse_args(argv)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    try:
        with failing_on_machine_faults():
            return arguments.command(arguments) or 0
    except EXPECTED_ERRORS as error:
        print(f"ERROR: {explain(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mtlib", description="Magnetotelluric recordings to resistivity models.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"mtlib {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        """The parser of the function of that name in `commands`."""
        own = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.set_defaults(command=getattr(commands, name))
        return own

    new = command("new", "Write a survey folder, with its tables filled from your files.")
    new.add_argument("survey", type=Path, metavar="SURVEY", help="the folder; it must have no tables yet")
    new.add_argument("files", type=Path, nargs="*", metavar="FILE", help="recordings, transfer functions, or folders")

    run = command("run", "Run the workflow on a survey folder.")
    run.add_argument("survey", type=Path, metavar="SURVEY", help="a folder with config/stations.csv")
    run.add_argument("--verbose", action="store_true", help="show Snakemake's own output in place of the progress")
    run.add_argument("options", nargs=argparse.REMAINDER, help="after SURVEY, for Snakemake: --cores 4, --dry-run")

    process = command("process", "Turn one recording into impedance.csv, an EDI file and a plot.")
    _add_recording_options(process)
    names = ", ".join(ESTIMATORS)
    add = process.add_argument
    add("--estimator", choices=list(ESTIMATORS), metavar="NAME", help=f"in place of that of --config: {names}")
    add("--diagonal", action="store_true", default=None, help="also show Zxx and Zyy in sounding.png")
    add("--diagnostics", action="store_true", help="also draw diagnostics.png, and remotes.png if there are any")

    compare = command("compare", "Process one recording by several estimators, into compare.csv and compare.png.")
    _add_recording_options(compare)
    add = compare.add_argument
    add("--estimators", type=_estimators, metavar="NAMES", help=f"in place of the setting compare: all, or of {names}")

    audit = command("audit", "Show where results came from. Exit with 1 if any is altered, out of date or failed.")
    audit.add_argument("survey", type=Path, metavar="SURVEY", help="a survey folder that has been run")
    audit.add_argument("result", type=Path, nargs="?", metavar="RESULT", help="a file or folder (default: all results)")
    audit.add_argument("--json", action="store_true", help="print JSON in place of text")

    convert = command("convert", "Write a transfer function in another format.")
    convert.add_argument("source", type=Path, metavar="IN", help="an EDI, Z-file, J-file, XML, AVG or impedance.csv")
    convert.add_argument(
        "target", type=Path, metavar="OUT", help="its extension names the format: .edi .zss .j .xml .csv"
    )

    demo = command("demo", "Write a synthetic survey, to run or to copy from.")
    demo.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder")
    return parser


def _add_recording_options(parser: argparse.ArgumentParser) -> None:
    add, rate, time = parser.add_argument, _cell(cells.rate), _cell(cells.instant)
    add("file", type=Path, metavar="PATH", help="a recording, or the folder that a logger wrote")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--rate", type=rate, metavar="HZ", help="samples a second, such as 128 or 1/60 (default: the file's)")
    add("--start", type=time, metavar="TIME", help="of the first sample, in ISO 8601 UTC (default: the file's)")
    add("--columns", type=cells.column_names, metavar="NAMES", help="the file's columns (default: hx,hy,hz,ex,ey)")
    remotes = parser.add_argument_group(
        "remote references",
        "Repeat --remote for each station. Give each of the others once for all remotes, or once for each in their "
        "order, with - for the default. Recordings with no start are taken as simultaneous.",
    )
    for name, parse, metavar, meaning in (
        ("--remote", Path, "PATH", "another station's file or folder"),
        ("--remote-rate", _or_default(rate), "HZ", "default: the remote file's, or else --rate"),
        ("--remote-start", _or_default(time), "TIME", "default: the remote file's"),
        ("--remote-columns", _or_default(cells.column_names), "NAMES", "default: the remote file's, or else --columns"),
    ):
        remotes.add_argument(name, type=parse, action="append", default=[], metavar=metavar, help=meaning)
    add(
        "--declination", type=_cell(cells.declination), metavar="DEGREES", help="east of north, for azimuths by compass"
    )
    add("--channels", type=Path, metavar="FILE", help="a channels.csv with the calibration (default: nT and mV/km)")
    add("--config", type=Path, metavar="FILE", help="a YAML file of settings")
    add("--preset", choices=("default", "thesis"), help="in place of the preset of --config")
    add("--threads", type=_threads, metavar="N", help="default: all cores")
    add("--verbose", action="store_true", help="also tell what was read, excluded, despiked and cut")


def _estimators(text: str) -> list[str]:
    names = list(ESTIMATORS) if text == "all" else text.replace(",", " ").split()
    if not names or not set(names) <= ESTIMATORS.keys():
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give all, or with commas any of {', '.join(ESTIMATORS)}")
    return names


def _cell(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """The parser of a table's cell, as that of an option."""

    def option(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"cannot be {text!r}: {error}") from None

    return option


def _or_default(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: None if text == "-" else parse(text)


def _threads(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give a whole number, 1 or more")
    return int(text)
