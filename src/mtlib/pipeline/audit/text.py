"""An audit as text for people, and as JSON for programs."""

import json
from collections.abc import Iterator

from mtlib.pipeline.audit.chain import Audit
from mtlib.pipeline.provenance.faults import Fault
from mtlib.pipeline.provenance.record import FORMAT, JobRecord, Override

REMEDIES = {
    "removed": "Delete the results of what was removed.",
    "failed": "Mend what failed, or take its station out of the tables, and run again.",
    "tables": "Correct the tables and settings.",
}
REMEDY = "`mtlib run` makes the results afresh; those of a further target, such as `export`, need that target."


def as_json(audit: Audit) -> str:
    report = {
        "format": FORMAT,
        "ok": not audit.faults,
        "faults": [fault._asdict() for fault in audit.faults],
        "results": {path: "ok" if sound else "not ok" for path, sound in audit.results.items()},
        "jobs": [
            {**record.as_json(), "faults": [fault._asdict() for fault in faults]} for record, faults in audit.jobs
        ],
    }
    return json.dumps(report, indent=1)


def as_text(audit: Audit, *, in_full: bool) -> str:
    """The chain from the raw files on, then the verdict. `in_full` adds each job's settings and libraries."""
    makers = {path: record for record, _ in audit.jobs for path in record.outputs}
    lines = [line for record, faults in audit.jobs for line in (*_job(record, faults, makers, in_full), "")]
    lines += [f"FAULT: {fault.message}" for fault in audit.faults]
    if overrides := dict.fromkeys(map(_override, audit.overrides)):
        lines.append(f"From the command line, and not from config.yaml: {'; '.join(overrides)}")
    total, unsound = len(audit.results), sum(not sound for sound in audit.results.values())
    counted = f"{total} result{'s' * (total != 1)}"
    if not audit.faults:
        return "\n".join([*lines, f"OK: {counted}, unaltered and up to date."])
    remedies = dict.fromkeys(REMEDIES.get(fault.kind, REMEDY) for fault in audit.faults)
    return "\n".join([*lines, f"Altered or out of date: {unsound} of {counted}. {' '.join(remedies)}"])


def _override(override: Override) -> str:
    return f"{'.'.join(map(str, override.key))}: {json.dumps(override.value, ensure_ascii=False)}"


def _job(record: JobRecord, faults: list[Fault], makers: dict[str, JobRecord], in_full: bool) -> Iterator[str]:
    code = f"mtlib {record.code.get('version')}, code {record.code['sha256'][:12]}"
    yield f"{record.title}: {record.finished[:19]}Z, {code}" + (f", seed {record.seed}" * (record.seed is not None))
    if earlier := dict.fromkeys(makers[path].title for path in record.inputs if path in makers):
        yield f"  after     {', '.join(earlier)}"
    yield from (f"  read      {stored.sha256}  {path}" for path, stored in record.inputs.items() if path not in makers)
    if in_full:
        yield from (
            f"  setting   {key}: {json.dumps(value, ensure_ascii=False)}" for key, value in record.settings.items()
        )
        yield f"  using     {', '.join(f'{name} {version}' for name, version in record.libraries.items())}"
    if record.failure:
        yield f"  failed    {record.failure.get('message')}"
    else:
        yield from (f"  wrote     {stored.sha256}  {path}" for path, stored in record.outputs.items())
    yield from (f"  FAULT     {fault.message}" for fault in faults)
