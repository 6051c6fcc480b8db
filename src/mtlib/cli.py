"""The `mtlib` command. Each subcommand imports what it needs when it runs, so that `--help` is instant."""

import argparse
import functools
import logging
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mtlib import __version__
from mtlib.errors import InputError
from mtlib.estimators import ESTIMATORS
from mtlib.survey import cells
from mtlib.survey.job import EXPECTED_ERRORS, explain


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        arguments.command(arguments)
    except EXPECTED_ERRORS as error:
        print(f"ERROR: {explain(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mtlib", description="Magnetotelluric recordings to impedances.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"mtlib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    process = command("process", "Turn one recording into impedance.csv, an EDI file and a plot.")
    process.set_defaults(command=_process)
    _add_recording_options(process)
    names = ", ".join(ESTIMATORS)
    add = process.add_argument
    add("--estimator", choices=list(ESTIMATORS), metavar="NAME", help=f"in place of that of --config: {names}")
    add("--diagnostics", action="store_true", help="also draw diagnostics.png: what was rejected, and why")

    compare = command("compare", "Process one recording by several estimators, into compare.csv and compare.png.")
    compare.set_defaults(command=_compare)
    _add_recording_options(compare)
    add = compare.add_argument
    add("--estimators", type=_estimators, metavar="NAMES", help=f"in place of the setting compare: all, or of {names}")

    run = command("run", "Run the workflow on a survey folder.")
    run.set_defaults(command=_run)
    run.add_argument("survey", type=Path, metavar="SURVEY", help="a folder with config/stations.csv and runs.csv")
    run.add_argument("options", nargs=argparse.REMAINDER, help="after SURVEY, for Snakemake: --cores 4, --dry-run")

    demo = command("demo", "Write a synthetic survey, to run or to copy from.")
    demo.set_defaults(command=_demo)
    demo.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder")
    return parser


def _add_recording_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a text file with a row a sample and a column a channel")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--rate", type=_rate, metavar="HZ", help="samples a second, such as 128 or 1/60")
    add("--columns", type=cells.column_names, metavar="NAMES", help="the file's columns (default: hx,hy,hz,ex,ey)")
    add("--remote", type=Path, metavar="FILE", help="a remote reference with the same start, rate and columns")
    add("--channels", type=Path, metavar="FILE", help="a channels.csv with the calibration (default: nT and mV/km)")
    add("--config", type=Path, metavar="FILE", help="a YAML file of settings")
    add("--preset", choices=("default", "thesis"), help="in place of the preset of --config")
    add("--threads", type=_threads, metavar="N", help="default: all cores")


def _estimators(text: str) -> list[str]:
    names = list(ESTIMATORS) if text == "all" else text.replace(",", " ").split()
    if not names or not set(names) <= ESTIMATORS.keys():
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give all, or with commas any of {', '.join(ESTIMATORS)}")
    return names


def _rate(text: str) -> float:
    try:
        return cells.rate(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: {error}") from None


def _threads(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give a whole number, 1 or more")
    return int(text)


def _all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _process(arguments: argparse.Namespace) -> None:
    from mtlib.survey.settings_file import load_settings
    from mtlib.survey.single import process_file

    settings = load_settings(arguments.config, _given(preset=arguments.preset, estimator=arguments.estimator))
    _on_recording(arguments, functools.partial(process_file, diagnostics=arguments.diagnostics), settings)


def _compare(arguments: argparse.Namespace) -> None:
    from mtlib.survey.compare_settings import compared_settings
    from mtlib.survey.compare_single import compare_file

    compared = compared_settings(arguments.config, _given(preset=arguments.preset, compare=arguments.estimators))
    _on_recording(arguments, compare_file, compared)


def _given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def _on_recording(arguments: argparse.Namespace, work: Callable[..., list[Path]], settings: Any) -> None:
    """Call `work`, which takes what `process_file` does, under a progress bar, and name the files that it wrote."""
    if arguments.rate is None:
        raise InputError(f"The sampling rate of {arguments.file} is not known. Give it as --rate HZ.")

    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    from mtlib.survey.rows import Run

    def run_of(path: Path) -> Run:
        return Run(path.stem, str(path), arguments.rate, columns=arguments.columns)

    def progress(done: int, total: int) -> None:
        bar.total = total
        bar.update(done - bar.n)

    run, remote = run_of(arguments.file), run_of(arguments.remote) if arguments.remote else None
    threads = arguments.threads or _all_cores()
    logging.basicConfig(format="%(levelname)s: %(message)s")
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(desc=run.station, total=1, bar_format=layout, leave=False, disable=None) as bar, logging_redirect_tqdm():
        written = work(run, remote, arguments.channels, settings, arguments.out, threads, progress)
    print(*written, sep="\n")


def _run(arguments: argparse.Namespace) -> None:
    from mtlib.survey.launch import snakemake_arguments

    options = snakemake_arguments(arguments.survey, arguments.options)
    # Snakemake takes this process's place, so that signals and the exit status are its own.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *options])


def _demo(arguments: argparse.Namespace) -> None:
    from mtlib.survey.demo import write_demo

    write_demo(arguments.folder)
    print(f"Wrote a synthetic survey. To process it: mtlib run {shlex.quote(str(arguments.folder))}")
