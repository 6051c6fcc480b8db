"""`mtlib process` and `mtlib compare`: one station's file or folder, through the functions that the workflow calls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from mtlib.cli.painter import Painter
from mtlib.errors import InputError
from mtlib.estimation.estimator import estimate_station
from mtlib.io.timeseries.text.body import parsing_on
from mtlib.pipeline.station.lone_file import gather_alone, read_alone
from mtlib.pipeline.station.outputs import write_results
from mtlib.pipeline.station.preparing import Gathered
from mtlib.pipeline.station.sounding_files import located
from mtlib.settings.schema import Settings
from mtlib.survey import paths
from mtlib.survey.cards.contents import files_in
from mtlib.survey.tables.rows import Run, Station
from mtlib.system.progress import report
from mtlib.timeseries.schedule import Schedule
from mtlib.timeseries.series import LazySeries

RESULTS = {
    "impedance": paths.IMPEDANCE,
    "edi": paths.EDI,
    "candidates": paths.CANDIDATES,
    "rejected": paths.REJECTED,
    "plot": paths.SOUNDING_PLOT,
}


@dataclass(frozen=True)
class Task:
    """What both commands are given beside the settings. `retitle` changes the title of the progress shown."""

    run: Run
    out: Path
    remotes: Sequence[Run] = ()
    channels_file: Path | None = None
    declination: float | None = None
    threads: int = 1
    retitle: Callable[[str], None] = lambda title: None

    @cached_property
    def inputs(self) -> list[Path]:
        """The recordings, with their headers and calibration tables."""
        files = [file for row in (self.run, *self.remotes) for file in files_in(Path(row.path))]
        return [file for file in (*files, self.channels_file) if file and file.exists()]

    def gather(self, settings: Settings) -> Gathered:
        with parsing_on(self.threads):
            return gather_alone(*read_alone(self.run, self.remotes, self.channels_file, self.declination), settings)

    def output(self, pattern: str) -> Path:
        """Where one of the workflow's results goes in the folder `out`, if it can be written there."""
        if not next(folder for folder in (self.out, *self.out.resolve().parents) if folder.exists()).is_dir():
            raise InputError(f"{self.out} cannot be a folder, since a file is in the way. Give another --out.")
        file = self.out / Path(pattern).name.format(station=self.run.station)
        for path in self.inputs if file.exists() else ():
            if file.samefile(path):
                raise InputError(f"A result would overwrite the recording {path}. Give another --out.")
        return file


def process_file(task: Task, settings: Settings, painter: Painter, diagnostics: bool = False) -> list[Path]:
    """Write a station's results, and return their paths. `diagnostics` adds that figure, and that of any remotes."""
    patterns = RESULTS | ({"remotes": paths.REMOTES} if task.remotes else {})
    if diagnostics:
        patterns["diagnostics"] = paths.DIAGNOSTICS_PLOT
        patterns |= {"remotes_plot": paths.REMOTES_PLOT} if task.remotes else {}
    if settings.estimator == "wavelet":
        patterns["scalogram"] = paths.SCALOGRAM_PLOT
    files = {name: task.output(pattern) for name, pattern in patterns.items()}
    series: list[Any] = list(task.gather(settings))
    schedule = series.pop()
    if "scalogram" in files:
        # First, since the samples are about to be freed. It also stays to show why, if no sounding can be made.
        _write_scalogram(task, series[0], schedule, settings.label, files["scalogram"])
    # Handed over and not kept, so that the samples can be freed once they are cleaned.
    estimate = estimate_station(series.pop(0), series.pop(0), settings, task.threads)
    estimate = replace(estimate, sounding=located(estimate.sounding, Station(task.run.station)))
    report("Writing the results")
    write_results(estimate, schedule, files, settings.label)
    painter.draw(estimate.sounding, settings.label, settings.plot_diagonal, files["plot"])
    if diagnostics:
        from mtlib.plots.station.diagnostics import plot_diagnostics
        from mtlib.plots.station.remotes import plot_remotes
        from mtlib.plots.style import save_figure

        save_figure(plot_diagnostics(estimate, schedule, settings.label), files["diagnostics"])
        if task.remotes:
            save_figure(plot_remotes(estimate.remotes, task.run.station, settings.label), files["remotes_plot"])
    return list(files.values())


def compare_file(task: Task, compared: Mapping[str, Settings]) -> list[Path]:
    """Process by each estimator in turn, write the table and the figure, and return their paths."""
    from mtlib.pipeline.station.compare import write_comparison  # it loads matplotlib, which `process_file` is spared

    table, plot = task.output(paths.COMPARISON), task.output(paths.COMPARISON_PLOT)
    scalograms = [task.output(paths.SCALOGRAM_PLOT)] if "wavelet" in compared else []
    shared = next(iter(compared.values()))
    runs, remotes, schedule = task.gather(shared)
    soundings = {}
    for at, (name, settings) in enumerate(compared.items(), 1):
        task.retitle(f"{task.run.station} ({name}, {at} of {len(compared)})")
        try:
            soundings[name] = estimate_station(runs, remotes, settings, task.threads).sounding
        except InputError as error:
            raise InputError(f"With the estimator {name}: {error}") from None
    report("Writing the results")
    write_comparison(soundings, task.run.station, shared.label, table, plot)
    for path in scalograms:
        _write_scalogram(task, runs, schedule, shared.label, path)
    return [table, plot, *scalograms]


def _write_scalogram(task: Task, runs: Sequence[LazySeries], schedule: Schedule, label: str, path: Path) -> None:
    from mtlib.cleaning.scalogram import scalogram_of
    from mtlib.plots.station.scalogram import plot_scalogram
    from mtlib.plots.style import save_figure

    save_figure(plot_scalogram(scalogram_of(runs, task.threads), schedule, task.run.station, label), path)
