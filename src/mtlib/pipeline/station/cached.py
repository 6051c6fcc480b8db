"""A station's runs and those of its remotes, from what the rule `read` left in the cache."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from mtlib.cleaning.usable.bad_samples import without_bad_samples
from mtlib.pipeline.station.preparing import Gathered, gather, gather_remote, noting
from mtlib.pipeline.station.records import open_records
from mtlib.settings.processing import Exclusion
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
        remotes, unread = [], []
        for entry, file in zip(snakemake.params.remotes, snakemake.input.remotes, strict=True):
            if entry["station"] in failed:
                unread.append(entry)
                continue
            remote = Remote(entry["station"], stack.enter_context(open_records(file)), entry["automatic"])
            remotes.append(gather_remote(remote, _intervals(entry["exclude"]), strict=False))
        if any(_is_live(run) for remote in remotes for run in remote.runs):
            # Nobody asked for an automatic remote by name, so its loss is worth a warning only if none is left.
            named = (entry["station"] for entry in unread if not entry["automatic"])
            notes = [f"The remote '{name}' could not be read, and was left out." for name in named]
        else:
            notes = [f"The remote '{entry['station']}' could not be read, {ALONE}" for entry in unread]
            notes += [f"The remote '{remote.name}' has no live hx and hy, {ALONE}" for remote in remotes]
            remotes = []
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
