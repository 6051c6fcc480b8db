"""Snakemake with a progress display and a short summary in place of its own output. `mtlib run` becomes this program.

Snakemake runs in this very process, so signals and the exit status are its own. Its log records are read by the
events and fields that it defines for logger plugins.
"""

import logging
import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from snakemake import cli
from snakemake.logging import logger
from tqdm import tqdm

from mtlib.survey import paths
from mtlib.survey.failures import failure_in

# With one of these options, the user asks for what Snakemake prints, or for something other than a run.
OWN_OUTPUT = re.compile(
    r"(list|print|debug|delete|cleanup|export).*|.*(dag|graph|summary|notebook|_cleanup_(envs|images))|report(er)?"
    r"|verbose|quiet|logger|show_failed_logs|dryrun|touch|lint|unlock|archive|containerize|generate_unit_tests"
    r"|conda_create_envs_only"
)
INTERRUPTED = re.compile(r"Traceback .*\n(?: .*\n)+KeyboardInterrupt")  # what Ctrl-C makes a job print
SOUNDING_RULES = ("select", "transfer_function")  # a station counts as done when one of these has made its sounding
FOLLOWED_RULES = ("invert_2d",)  # their one job is most of the wait, so the progress that it logs is shown
LOGGED_STAGE = re.compile(r"^INFO: (.+): \d+ %$", re.MULTILINE)
FOLLOW_S, LINE_S = 1.0, 15.0  # between two looks at such a log, and two lines in a pipe
MOST_WARNINGS = 10
LAYOUT = "{desc} |{bar:16}| {percentage:.0f}%, {remaining} left{postfix}"
STAGE_LAYOUT = "[{elapsed}] {desc}"  # the jobs that are done say nothing of the time that such a job will take


class Progress(logging.Filter):
    """Follows the run: a bar on a terminal, and elsewhere a line a station."""

    def __init__(self, screen: TextIO) -> None:
        super().__init__()
        self.screen, self.bar, self.log = screen, tqdm(disable=True), ""
        self.planned: dict[str, int] = {}
        self.running: dict[int, Any] = {}
        self.crashed: dict[int, Any] = {}
        self.finished: list[Any] = []
        self.stations: list[str] = []
        self.complaints: list[str] = []
        self._said, self._said_at = "", -LINE_S

    def filter(self, record: Any) -> bool:
        for handler in list(logger.handlers):
            if isinstance(handler, logging.FileHandler):
                self.log = handler.baseFilename
            elif getattr(handler, "stream", None) is sys.stderr:
                handler.setLevel(logging.CRITICAL + 1)
        event = getattr(record, "event", None)
        if event == "run_info":
            self.planned = record.stats
            style = {"bar_format": LAYOUT, "dynamic_ncols": True, "smoothing": 0, "leave": False}
            self.bar = tqdm(desc="Starting", total=record.stats["total"], file=self.screen, disable=None, **style)
        elif event == "job_info":
            self.running[record.jobid] = record
        elif event == "job_error" and record.jobid in self.running:
            self.crashed[record.jobid] = self.running.pop(record.jobid)
        elif event == "job_finished" and record.job_id in self.running:
            self.crashed.pop(record.job_id, None)  # another try succeeded
            self._finish(self.running.pop(record.job_id))
        elif record.levelno >= logging.WARNING:
            self.complaints.append(f"{record.levelname}: {record.getMessage()}")
        self.bar.bar_format = LAYOUT
        self.bar.set_description_str(self._count() if self.stations_due else "Updating", refresh=False)
        self.bar.set_postfix_str(", ".join(map(_name, list(self.running.values()))))
        return True

    def follow(self, ended: threading.Event) -> None:
        """Snakemake says nothing while a job runs, so this takes a thread of its own."""
        while not ended.wait(FOLLOW_S):
            self.show_stage(time.monotonic())

    def show_stage(self, now: float) -> None:
        """Show the last stage that a running job of `FOLLOWED_RULES` has logged. `now` is in s."""
        for job in [job for job in list(self.running.values()) if job.rule_name in FOLLOWED_RULES]:
            with suppress(OSError, IndexError):
                text = f"{_name(job)}: {LOGGED_STAGE.findall(Path(job.log[0]).read_text('utf-8', 'replace'))[-1]}"
                if self.screen.isatty():
                    self.bar.bar_format = STAGE_LAYOUT
                    self.bar.set_description_str(text)
                elif text != self._said and now >= self._said_at + LINE_S:
                    self._said, self._said_at = text, now
                    print(text, file=self.screen, flush=True)

    @property
    def stations_due(self) -> int:
        return sum(self.planned.get(rule, 0) for rule in SOUNDING_RULES)

    def _count(self) -> str:
        return f"{len(self.stations)} of {self.stations_due} stations"

    def _finish(self, job: Any) -> None:
        self.finished.append(job)
        self.bar.update()
        if job.rule_name in SOUNDING_RULES:
            self.stations.append(station := job.wildcards["station"])
            outcome = "failed" if failure_in(paths.SOUNDING.format(station=station)) else "processed"
            if not self.screen.isatty():
                print(f"{station}: {outcome} ({self._count()})", file=self.screen, flush=True)
        for log in job.log:  # a job on a cluster warns nowhere else
            with suppress(OSError):
                self.complaints += re.findall("^WARNING: .*", Path(log).read_text("utf-8", "replace"), re.MULTILINE)


def _name(job: Any) -> str:
    return f"{job.rule_name} {job.wildcards.get('station', '')}".strip()


def summary(progress: Progress, printed: str, succeeded: bool, report: Path) -> list[str]:
    """The closing lines. `printed` is what the jobs and the workflow's hooks wrote to standard error."""
    printed = re.sub(r"\AUsing .*profile.*", "", printed)
    printed = INTERRUPTED.sub("ERROR: The run was interrupted. Run it again to go on; finished work is kept.", printed)
    entries = [entry.strip() for entry in re.split(r"\n(?=WARNING: |ERROR: |\d+ of \d+ stations)", printed)]
    errors = [entry for entry in entries if entry and not entry.startswith("WARNING: ")]
    warnings = list(dict.fromkeys(entry for entry in entries + progress.complaints if entry.startswith("WARNING: ")))
    if not (progress.crashed and errors):  # Snakemake's account of a job says less than the job's own
        errors += [entry for entry in progress.complaints if not entry.startswith("WARNING: ")]
    if len(warnings) > MOST_WARNINGS:
        warnings[MOST_WARNINGS:] = [f"{len(warnings) - MOST_WARNINGS} more warnings are in {paths.LOGS}/."]
    lines = [*warnings, *dict.fromkeys(errors)]
    lines += [f"The job {_name(job)} failed. Its log: {', '.join(job.log)}" for job in progress.crashed.values()]
    if progress.finished or progress.running or progress.crashed:
        total = progress.planned["total"]  # a checkpoint may spare some of them, or add others
        planned = "" if succeeded or len(progress.finished) > total else f" of {total}"
        lines += [f"Ran {len(progress.finished)}{planned} jobs. The full log: {progress.log}"]
    elif succeeded and not progress.planned:
        lines += ["Nothing to be done: the results are up to date."]
    if any(job.rule_name == "report" for job in progress.finished):
        lines += [f"The report: {report}"]
    elif any(job.rule_name == "results_2d" for job in progress.finished):
        lines += [f"The 2-D section: {report.parent / Path(paths.SECTION_2D_PLOT).relative_to(paths.RESULTS)}"]
    if any(job.rule_name == "grid_results" for job in progress.finished):
        text = report.parent / Path(paths.GRID_STUDY_TEXT).relative_to(paths.RESULTS)
        with suppress(OSError):
            lines += [text.read_text("utf-8").partition("\n")[0], f"The grid study: {text}, and the files beside it"]
    return lines


@contextmanager
def diverted_stderr(into: list[bytes]) -> Iterator[TextIO]:
    """Collect what this process and its children write to standard error, and yield the stream that it was."""
    source, sink = os.pipe()
    with open(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace") as screen:
        reader = threading.Thread(target=into.extend, args=[iter(lambda: os.read(source, 65536), b"")], daemon=True)
        reader.start()
        os.dup2(sink, 2)
        os.close(sink)
        try:
            yield screen
        finally:
            sys.stderr.flush()
            os.dup2(screen.fileno(), 2)
            reader.join(timeout=2)  # a job that outlives an interrupted run holds the pipe open


def wants_own_output(options: Any) -> bool:
    """Whether Snakemake's parsed options ask for its own output. A bare --quiet is an empty list."""
    given = (name for name, value in vars(options).items() if value or (name == "quiet" and value is not None))
    return any(map(OWN_OUTPUT.fullmatch, given))


def main(arguments: list[str]) -> None:
    """Run Snakemake and exit. One --verbose brings back its output, and a second reaches it as its own option."""
    options = cli.get_argument_parser().parse_args(arguments)
    if wants_own_output(options):
        if "--verbose" in arguments:
            arguments.remove("--verbose")
        return cli.main(arguments)
    chunks: list[bytes] = []
    with diverted_stderr(chunks) as screen:
        logger.addFilter(progress := Progress(screen))
        ended = threading.Event()
        follower = threading.Thread(target=progress.follow, args=[ended], daemon=True)
        follower.start()
        try:
            cli.main(arguments)
        except (SystemExit, KeyboardInterrupt) as error:
            ending = error
        ended.set()
        follower.join()
        progress.bar.close()
    printed = b"".join(chunks).decode(errors="replace")
    with suppress(OSError), open(progress.log, "a", encoding="utf-8") as log:
        log.write(printed)
    succeeded = isinstance(ending, SystemExit) and not ending.code
    for line in summary(progress, printed, succeeded, Path(options.directory, paths.REPORT)):
        print(line, file=sys.stderr)
    raise ending


if __name__ == "__main__":
    sys.argv[0] = "snakemake"  # as its usage and errors should name it
    main(sys.argv[1:])
