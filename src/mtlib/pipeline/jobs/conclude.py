"""The end of a run: no stand-in or outdated result is left where results are, and the failures are told."""

from collections.abc import Collection, Sequence
from pathlib import Path

from mtlib.pipeline.provenance.record import read_records
from mtlib.survey import paths
from mtlib.survey.failures import failure_in
from mtlib.survey.folder import Survey
from mtlib.system.atomic import SCRATCH

RESULTS = (*paths.STATION_RESULTS, *paths.RECORDING_RESULTS, *paths.OPTIONAL_RESULTS)


def clear_failures(survey: Survey, jobs: Collection[str], errors: Sequence[str]) -> list[str]:
    """Delete the stand-ins that the run's jobs left, so that the next run tries again, and return what to print.

    A station left with no sounding also loses the results that the run did not ask for. `jobs` are the paths of the
    jobs' records, and `errors` the messages of their logs.
    """
    records = [record for record in read_records(Path()) if record.failure and record.path in jobs]
    stand_ins = {file: failure for record in records for file in record.outputs if (failure := failure_in(file))}
    # Reading a bad remote again would process all its users again, so that waits until its files or rows change.
    remotes = {remote for name in survey.recorded for remote in survey.remotes(name)}
    read = {pattern.format(station=name) for name in remotes for pattern in (paths.RECORDS, paths.TIMES_CACHE)}
    for file, failure in stand_ins.items():
        if file in (pattern.format(station=failure.station) for pattern in (paths.RECORDS, paths.SOUNDING)):
            for pattern in RESULTS:
                Path(pattern.format(station=failure.station)).unlink(missing_ok=True)
        if not (file in read and failure.certain):
            Path(file).unlink(missing_ok=True)
    failed = sorted(set(stand_ins.values()))
    names = list(dict.fromkeys(failure.station for failure in failed))
    for name in names:
        folder = Path(paths.IMPEDANCE.format(station=name)).parent
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
    for scratch in Path(paths.RESULTS).rglob(SCRATCH.format("[0-9a-f]" * 32)):  # left by jobs that were killed
        scratch.unlink(missing_ok=True)
    lines = list(dict.fromkeys([*errors, *(f"ERROR: station {f.station}: {f.message}" for f in failed)]))
    if names:
        lines.append(
            f"{len(names)} of {len(survey.stations)} stations failed: {', '.join(map(repr, names))}. "
            f"The logs are in {paths.LOGS}/. Correct the input and run again; finished work is kept."
        )
    return lines
