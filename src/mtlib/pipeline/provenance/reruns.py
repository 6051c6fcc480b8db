"""Which jobs must run, by their records, and how Snakemake is told.

Snakemake goes by the dates of files and by its notes in .snakemake, and neither survives a copy. So the workflow has
it ignore the dates of a job's inputs unless the job must run, and then gives it one more: a marker, which is a fresh
file named for the reason.
"""

import contextlib
import functools
import os
import time
from collections.abc import Callable, Iterable, Mapping, Set
from pathlib import Path

from mtlib.pipeline.provenance.faults import CurrentParam, RecordChecker
from mtlib.pipeline.provenance.files import Digests, load_digests, save_digests
from mtlib.pipeline.provenance.record import JobRecord, read_records, record_path
from mtlib.survey import paths

KNOWN_DIGESTS = Path(".snakemake/mtlib/digests.json")
UNRECORDED, NEW_INPUT = "unrecorded", "new_input"  # the reasons that no record gives
# The inversions take long, and often get the same file again from a rule that has rerun: that rule, and the file.
SPARED = {"invert": ("static_shift", paths.SHIFT_CACHE), "invert_2d": ("distortion", paths.LINE_DATA_CACHE)}

Wait = Callable[[], object]


class RerunPlan:
    """For the survey in the working folder.

    `forced` are the rules and files that the user has asked to run again. `waits` has a function for a rule of
    `SPARED`, which returns only once that has run; until then it raises what makes Snakemake ask again later. Without
    it, a file that may change counts as changed.
    """

    def __init__(self, current: CurrentParam, forced: Set[str], waits: Mapping[str, Wait]) -> None:
        records = read_records(Path())
        # An output's own stamp is of no use, since Snakemake renews its date when the job has ended.
        inputs = [digest for record in records for digest in record.inputs.values()]
        digests = Digests(Path(), [*inputs, *load_digests(KNOWN_DIGESTS)])
        self._checker = RecordChecker(records, digests, current)
        self._forced, self._waits = forced, waits
        self._reasons: dict[str, str | None] = {}
        self.markers_by_job: dict[str, list[str]] = {}
        for record in records:
            self._reason(record)
        save_digests(KNOWN_DIGESTS, digests)

    def make_markers(self) -> None:
        """Write all that the run may need. Snakemake lists their folder once, and would take a later one for absent."""
        for reason in {UNRECORDED, NEW_INPUT, *filter(None, self._reasons.values())}:
            _marker(reason)

    def markers(self, rule: str, wildcards: Mapping[str, str], optional: Iterable[str] = ()) -> list[str]:
        """The extra input of a job: none, unless it must run. It must if it lacked one of the `optional` inputs."""
        if (path := record_path(rule, wildcards)) not in self.markers_by_job:
            record = self._checker.records.get(path)
            reason = self._final_reason(record) if record else UNRECORDED
            if record and not reason and set(optional) - record.inputs.keys():
                reason = NEW_INPUT
            self.markers_by_job[path] = [_mark(reason, record)] if reason else []
        return self.markers_by_job[path]

    def is_sound(self, rule: str) -> bool:
        """Whether a job of the whole survey has run, and the audit would now find no fault in it or before it."""
        if (record := self._checker.records.get(record_path(rule, {}))) is None:
            return False
        chain, known = [record], {record.path}
        for job in chain:
            chain += [earlier for earlier in self._checker.earlier(job) if earlier.path not in known]
            known.update(earlier.path for earlier in self._checker.earlier(job))
        return not any(map(self._checker.faults, chain))

    def needs_no_inversion(self, drawing: str, inversion: str) -> bool:
        """Whether the first of these jobs has succeeded, and stands or can run again on what the second has left."""
        drawn, inverted = (self._checker.records.get(record_path(rule, {})) for rule in (drawing, inversion))
        if not (drawn and inverted):
            return False
        if not self._reason(drawn):
            return True
        return all(map(os.path.exists, inverted.outputs)) and not self._final_reason(inverted)

    def _final_reason(self, record: JobRecord) -> str | None:
        reason = self._reason(record)
        earlier, pattern = SPARED.get(record.rule, ("", ""))
        if reason == earlier and earlier in self._waits:
            self._waits[earlier]()
            file = pattern.format_map(record.wildcards)
            if Digests(Path()).of(file) == record.inputs[file].sha256:
                return None
        return reason

    def _reason(self, record: JobRecord) -> str | None:
        if record.path not in self._reasons:
            self._reasons[record.path] = None  # damaged records may form a circle
            self._reasons[record.path] = self._find_reason(record)
        return self._reasons[record.path]

    def _find_reason(self, record: JobRecord) -> str | None:
        if faults := self._checker.faults(record):
            return faults[0].kind
        if self._forced & {record.rule, *record.outputs}:
            return "forced"
        if record.failure:
            # Only an unreadable remote is not tried again. Its stand-in is kept.
            kept = all(paths.is_cache(path) and os.path.exists(path) for path in record.outputs)
            if not (kept and record.failure.get("certain")):
                return "failed"
        earlier = {job.rule for job in self._checker.earlier(record) if self._reason(job)}
        if record.rule in SPARED and earlier == {SPARED[record.rule][0]}:
            return earlier.pop()
        return "earlier_job" if earlier else None


def _mark(reason: str, record: JobRecord | None) -> str:
    """An output dated in the future, by another machine's clock, is dated back, or it would pass for newer."""
    marker, now = _marker(reason)
    for output in record.outputs if record else ():
        with contextlib.suppress(OSError):
            if os.path.getmtime(output) >= now:
                os.utime(output, (now - 2, now - 2))
    return marker


@functools.cache
def _marker(reason: str) -> tuple[str, float]:
    """Its path and date. Its content is new too, since Snakemake forgives a newer input whose checksum it knows."""
    path = Path(paths.RERUN_MARKERS, reason)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(str(time.time_ns()))
    return str(path), path.stat().st_mtime
