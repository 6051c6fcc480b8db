"""What each subcommand does. Each imports what it needs when it runs, so that `mtlib --help` is instant."""

import argparse
import logging
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mtlib.cli.painter import Painter
from mtlib.errors import InputError
from mtlib.system.process import all_cores, require_posix


def process(arguments: argparse.Namespace) -> None:
    with Painter(aside=(arguments.threads or all_cores()) > 1 and not arguments.diagnostics) as painter:
        from mtlib.cli.one_recording import process_file
        from mtlib.survey.config.settings_file import load_settings

        given = _given(preset=arguments.preset, estimator=arguments.estimator, plot_diagonal=arguments.diagonal)
        settings = load_settings(arguments.config, given)
        _on_recording(arguments, lambda task: process_file(task, settings, painter, arguments.diagnostics))


def compare(arguments: argparse.Namespace) -> None:
    from mtlib.cli.one_recording import compare_file
    from mtlib.survey.config.compare_settings import compared_settings

    compared = compared_settings(arguments.config, _given(preset=arguments.preset, compare=arguments.estimators))
    _on_recording(arguments, lambda task: compare_file(task, compared))


def _given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def _on_recording(arguments: argparse.Namespace, work: Callable[[Any], list[Path]]) -> None:
    """Call `work` with the `Task` that the options describe, showing its progress, and name the files that it wrote."""
    from mtlib.cli.one_recording import Task
    from mtlib.cli.progress import showing_progress
    from mtlib.io.timeseries.nearby import listing_once
    from mtlib.pipeline.station.lone_file import remote_run_of, run_of

    threads = arguments.threads or all_cores()
    logging.getLogger("mtlib").setLevel(logging.INFO if arguments.verbose else logging.NOTSET)
    with showing_progress(arguments.file.name or str(arguments.file)) as retitle, listing_once():
        local = run_of(arguments.file, arguments.rate, arguments.start, arguments.columns)
        retitle(local.station)
        remotes = [remote_run_of(*cells, local) for cells in _remote_cells(arguments)]
        written = work(Task(local, arguments.out, remotes, arguments.channels, arguments.declination, threads, retitle))
    print(*written, sep="\n")


def _remote_cells(arguments: argparse.Namespace) -> list[tuple[Path, Any, Any, Any]]:
    """Each remote's path, rate, start and columns. An option given once is for all, and otherwise for each in turn."""
    count, columns = len(arguments.remote), []
    for option in ("rate", "start", "columns"):
        values = getattr(arguments, f"remote_{option}") or [None]
        if count > 1 and len(values) not in (1, count):
            raise InputError(
                f"--remote-{option} is given {len(values)} times, for {count} remotes. Give it once for all, or once "
                "for each in their order, with - for a remote that needs none."
            )
        columns.append(values if len(values) == count else values[-1:] * count)
    return list(zip(arguments.remote, *columns, strict=True))


def run(arguments: argparse.Namespace) -> None:
    from mtlib.pipeline.launch import snakemake_arguments, spare_caches

    require_posix()
    options = snakemake_arguments(arguments.survey, ["--verbose"] * arguments.verbose + arguments.options)
    os.environ.update(spare_caches(arguments.survey))
    # Snakemake takes this process's place, so that signals and the exit status are its own.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "mtlib.pipeline.progress", *options])


def audit(arguments: argparse.Namespace) -> int:
    from mtlib.pipeline.audit.chain import audit
    from mtlib.pipeline.audit.text import as_json, as_text

    found = audit(arguments.survey, arguments.result)
    print(as_json(found) if arguments.json else as_text(found, in_full=arguments.result is not None))
    return 1 if found.faults else 0


def demo(arguments: argparse.Namespace) -> None:
    from mtlib.survey.demo import write_demo

    write_demo(arguments.folder)
    print(f"Wrote a synthetic survey. To process it: mtlib run {shlex.quote(str(arguments.folder))}")


def new(arguments: argparse.Namespace) -> None:
    from mtlib.survey.new import write_survey

    print(*write_survey(arguments.survey, arguments.files), sep="\n")


def convert(arguments: argparse.Namespace) -> None:
    """The format written goes by the target's extension. The axes stay as they are."""
    from mtlib.io import transfer_functions

    source, target = arguments.source, arguments.target
    if not source.is_file():
        raise InputError(f"There is no file {source}. Check the path.")
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the file to convert, and would be overwritten. Give another name.")
    sounding = transfer_functions.read(source)
    for note in sounding.notes:
        logging.getLogger(__name__).warning("%s", note)
    transfer_functions.write(target, sounding)
    print(target)
