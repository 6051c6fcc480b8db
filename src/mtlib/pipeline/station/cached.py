"""A station's runs and those of its remotes, from what the rule `read` left in the cache."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from mtlib.cleaning.usable.bad_samples import without_bad_samples
from mtlib.pipeline.station.preparing import Gathered, gather, gather_remote, noting
from mtlib.pipeline.station.records import open_records
from mtlib.settings.schema import Exclusion
from mtlib.survey.failures import Failure
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import LazySeries

ALONE = "so this station was processed alone. Noise in H may bias it."


@contextmanager
def gather_cached(snakemake: Any, failed: Mapping[str, Failure]) -> Iterator[Gathered]:
    """`gather` for a rule with the inputs `records` and `remotes`, and the params `exclude` and `remotes`.

    A remote that could not be read, or is dead, costs only itself. Channels may be read from the raw files, so do all
    the work on them within the block.
    """
    with ExitStack() as stack:
        runs = stack.enter_context(open_records(snakemake.input.records))
        remotes, faults = [], []
        for entry, file in zip(snakemake.params.remotes, snakemake.input.remotes, strict=True):
            name = entry["station"]
            theirs = [] if name in failed else stack.enter_context(open_records(file))
            if any(map(_is_live, theirs)):
                remote = Remote(name, theirs, entry["automatic"])
                remotes.append(gather_remote(remote, _intervals(entry["exclude"]), strict=False))
            else:
                fault = "could not be read" if name in failed else "has no live hx and hy"
                faults.append((f"The remote '{name}' {fault}", entry["automatic"]))
        # Nobody asked for an automatic remote by name, so its loss is worth a warning only if none is left.
        outcome = "and was left out." if remotes else ALONE
        notes = [f"{fault}, {outcome}" for fault, automatic in faults if not (automatic and remotes)]
        yield gather(snakemake.wildcards.station, noting(runs, notes), _intervals(snakemake.params.exclude), remotes)


def _intervals(stored: list[dict[str, Any]]) -> list[Exclusion]:
    return [Exclusion(**interval) for interval in stored]


def _is_live(run: LazySeries) -> bool:
    """Whether hx and hy are. Being so in the first samples is enough, which spares most remotes a scan."""
    if not {"hx", "hy"} <= run.samples.keys() or not len(run):
        return False
    whole: LazySeries = replace(run, samples={name: run.samples[name] for name in ("hx", "hy")})
    head: LazySeries = replace(run, samples={name: samples[:4096] for name, samples in whole.samples.items()})
    return any(len(without_bad_samples(part, [], 1).samples) == 2 for part in (head, whole))
