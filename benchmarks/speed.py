"""Time mtlib beside razorback and Aurora, as whole processes on two cores, and print Markdown tables."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from programs import CACHE, MTLIB, PEERS, Recording
from surveys import SCENARIO, array_recordings, multiply_results, recording, write_card, write_survey

from mtlib.pipeline.provenance.record import read_records
from mtlib.system.process import ONE_THREAD

COMMAND = MTLIB[:-1]
NUMERICAL = ("numpy", "scipy", "numba", "matplotlib", "pandas")
STATIONS, MANY_STATIONS, FEW_ROWS, BURSTS = 12, 500, 2**13, 3000
# A process inherits the peak memory of the one that starts it, so a small one stands between.
METER = (
    "import os, sys; _, s, u = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0); print(s, u.ru_maxrss)"
)

Row = tuple[str, str]  # the work, and what was measured


class Cost(NamedTuple):
    seconds: float
    gibibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gibibytes:.2f} GiB"


def timed(*command: object, **environment: str) -> Cost:
    log, began = CACHE / "logs" / "speed.log", time.perf_counter()
    with log.open("w") as file:
        subprocess.run(
            [sys.executable, "-c", METER, *map(str, command)], stdout=file, stderr=file, env=os.environ | environment
        )
    seconds, (status, kibibytes) = time.perf_counter() - began, log.read_text().split()[-2:]
    if status != "0":
        raise SystemExit(f"A command failed; see {log}")
    return Cost(seconds, int(kibibytes) / 2**20)


def median(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


class Bench:
    def __init__(self, folder: Path, rows: int, repeats: int) -> None:
        self.folder, self.rows, self.repeats = folder, rows, repeats
        self.razorback = self.default = Cost(0, 0)

    def arguments(self, rows: int) -> list[object]:
        return [*Recording(recording(rows), (), SCENARIO.rate).arguments(), "--out", self.folder / "out"]

    def side_by_side(self) -> Iterator[Row]:
        """The programs take turns, so that a change in the machine's pace falls on all of them."""
        arguments, costs = self.arguments(self.rows), defaultdict(list)
        timed(*MTLIB, *arguments)
        for _ in range(self.repeats):
            costs["mtlib"].append(timed(*MTLIB, *arguments))
            costs["razorback"].append(timed(*PEERS["razorback"].command, *arguments, "--weights", "M"))
            seconds, memory = timed(*PEERS["aurora"].command, *arguments)
            costs["aurora"].append(Cost(seconds - float((self.folder / "out/seconds_to_mth5.txt").read_text()), memory))
        self.default, self.razorback = median(costs["mtlib"]), median(costs["razorback"])
        yield "razorback, M-estimator", str(self.razorback)
        yield "Aurora, from MTH5", str(median(costs["aurora"]))
        yield "`mtlib process`", f"{self.default}: {self.default.seconds / self.razorback.seconds:.2f} × razorback"

    def thesis(self) -> Iterator[Row]:
        timed(*MTLIB, *self.arguments(FEW_ROWS), "--preset", "thesis")
        two, one = (timed(*MTLIB, *self.arguments(self.rows), "--preset", "thesis", "--threads", n) for n in (2, 1))
        yield "`--preset thesis`", f"{two}: {two.seconds / self.razorback.seconds:.1f} × razorback"
        yield "Two threads against one, on that", f"{one.seconds / two.seconds:.2f} × as fast"

    def array(self) -> Iterator[Row]:
        local, *remotes = array_recordings(self.rows)
        commands = [
            (*MTLIB, *Recording(local, some, SCENARIO.rate).arguments(), "--out", self.folder / "out")
            for some in (remotes[:1], remotes)
        ]
        one, four = map(median, zip(*([timed(*command) for command in commands] for _ in range(3)), strict=True))
        yield "Four remotes", f"{four}: {four.seconds / one.seconds:.1f} × the time with one"

    def long(self) -> Iterator[Row]:
        timed(*MTLIB, *self.arguments(2 * self.rows))  # which compiles what only a long record needs
        cost = timed(*MTLIB, *self.arguments(10 * self.rows))
        yield "Ten times the rows", f"{cost}: {cost.seconds / self.default.seconds:.1f} × the time"

    def days(self) -> Iterator[Row]:
        for name, hours, options in (
            ("A day, at 512 Hz", 24, ()),
            ("Four days, at 512 Hz", 96, ()),
            ("Six hours at 512 Hz, `--preset thesis`", 6, ("--preset", "thesis")),
        ):
            card, rows = write_card(self.folder / "card", hours)
            cost = timed(*MTLIB, card, "--out", self.folder / "out", *options)
            ratio = cost.seconds / rows / (self.razorback.seconds / self.rows)
            yield name, f"{cost}: {ratio:.2f} × razorback's time a row"

    def bursts(self) -> Iterator[Row]:
        one, many = (timed(sys.executable, Path(__file__).with_name("bursts.py"), count) for count in (1, BURSTS))
        yield f"{BURSTS:,} bursts of 2,400 samples", f"{many}: {many.seconds / one.seconds:.2f} × one run of as many"

    def survey(self) -> Iterator[Row]:
        self.one_station()
        survey = write_survey(self.folder / "survey", [recording(self.rows, seed) for seed in range(1, STATIONS + 1)])
        seconds = timed(*COMMAND, "run", survey, "--cores", 2).seconds
        ratio = seconds / (STATIONS * self.razorback.seconds)
        yield f"{STATIONS} stations, to the report", f"{seconds:.0f} s: {ratio:.2f} × {STATIONS} razorbacks"

    def many(self) -> Iterator[Row]:
        dry, idle = [], []
        for count in (MANY_STATIONS // 2, MANY_STATIONS):
            survey = write_survey(self.folder / str(count), [recording(FEW_ROWS)] * count)
            dry.append(timed(*COMMAND, "run", survey, "--dry-run").seconds)
            multiply_results(self.one_station(), survey)
            idle.append(timed(*COMMAND, "run", survey).seconds)
            if "Nothing to be done" not in (CACHE / "logs" / "speed.log").read_text():
                raise SystemExit("The survey that was made to look finished still had work to do.")
        for name, (half, whole) in (("a dry run", dry), ("nothing to do", idle)):
            yield f"{MANY_STATIONS} stations: {name}", f"{whole:.1f} s; {half:.1f} s for half as many"

    def start(self) -> Iterator[Row]:
        seconds = timed(*COMMAND, "--help", PYTHONPROFILEIMPORTTIME="1").seconds
        modules = {line.split("|")[-1].strip() for line in (CACHE / "logs" / "speed.log").read_text().splitlines()}
        loaded = ", ".join(name for name in NUMERICAL if name in modules)
        yield "`mtlib --help`", f"{seconds:.2f} s; it imports {loaded or 'no numerical library'}"
        cold = timed(*MTLIB, *self.arguments(self.rows), NUMBA_CACHE_DIR=str(self.folder / "kernels"))
        yield "Compiling, in the first `mtlib process`", f"{cold.seconds - self.default.seconds:.0f} s"

    def one_station(self) -> Path:
        """A finished survey. Running it also compiles the kernels of the later rules."""
        survey = write_survey(self.folder / "one", [recording(FEW_ROWS)])
        timed(*COMMAND, "run", survey)
        return survey


def job_costs(survey: Path) -> Iterator[str]:
    """What a station's share of each rule took, from the records."""
    jobs = defaultdict(list)
    for record in read_records(survey):
        size = sum((survey / path).stat().st_size for path in record.outputs)
        jobs[record.rule if record.wildcards else "the survey's rules"].append((*record.usage.values(), size))
    jobs["all"] = [job for own in jobs.values() for job in own]
    yield "| A station's | Jobs | CPU, s | Peak memory, MB | Disk, MB |\n| --- | --- | --- | --- | --- |"
    for rule, own in jobs.items():
        cpu, memory, size = zip(*own, strict=True)
        cells = (
            f"{len(own) / STATIONS:.3g}",
            f"{sum(cpu) / STATIONS:.1f}",
            max(memory),
            f"{sum(size) / STATIONS / 1e6:.1f}",
        )
        yield f"| {' | '.join(map(str, (rule, *cells)))} |"


def main() -> None:
    parts = ("thesis", "array", "long", "days", "bursts", "survey", "many", "start")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2**20, help="of a station")
    parser.add_argument("--repeats", type=int, default=5, help="of the first three rows of the table")
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts, help="the further rows to measure")
    parser.add_argument("--python", help="the interpreter to install the peers with")
    options = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    (CACHE / "logs").mkdir(parents=True, exist_ok=True)
    for peer in PEERS.values():
        peer.install(options.python)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), options.rows, options.repeats)
        print("| Work | Measured |\n| --- | --- |")
        for part in ("side_by_side", *options.parts):
            for cells in getattr(bench, part)():
                print(f"| {' | '.join(cells)} |", flush=True)
        if "survey" in options.parts:
            print("", *job_costs(Path(scratch, "survey")), sep="\n")
    print(flush=True)
    rates = Path(__file__).with_name("kernel_rates.py")
    subprocess.run([sys.executable, rates], check=True, env=os.environ | dict.fromkeys(ONE_THREAD, "1"))


if __name__ == "__main__":
    main()
