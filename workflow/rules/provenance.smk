"""What a job depends on. Its record, and not the dates of its files, says whether it must run."""

import functools
import os

from mtlib.pipeline.provenance.code import rule_digest
from mtlib.pipeline.provenance.reruns import RerunPlan
from mtlib.pipeline.provenance.overrides import overrides_of
from mtlib.pipeline.jobs.params import param_value

OVERRIDES = overrides_of(config, Path())


@functools.cache
def rerun_plan():
    try:
        plan = RerunPlan(
            lambda record, name: param_value(survey, name, record.wildcards),
            snakemake_internals.forced(workflow),
            {
                **wait_at(checkpoints.shifts_known, "static_shift", ["invert"]),
                **wait_at(checkpoints.line_data_known, "distortion", ["invert_2d", "results_2d", "report"]),
            },
        )
        if snakemake_internals.plans_the_run(workflow):
            plan.make_markers()
        return plan
    except (InputError, OSError) as error:
        sys.exit(f"ERROR: {explain(error)}")


def wait_at(known, rule, waiting):
    """Snakemake would plan a group of jobs ahead of the checkpoint that one of them waits for, so then none does."""
    return {} if any(snakemake_internals.grouped(workflow, name) for name in waiting) else {rule: known.get}


def inputs_of(rule, **inputs):
    """A rule's inputs. Their dates count only for a job that must run, which also gets one that is newer than all.

    The input `optional` is a function that gives files in some runs only. The job must run when it gains one.
    """

    @with_signature
    def markers(wildcards):
        if not snakemake_internals.plans_the_run(workflow):
            return []
        optional = inputs["optional"](wildcards) if "optional" in inputs else ()
        return rerun_plan().markers(rule, checked(wildcards), optional)

    def files(patterns):
        @with_signature
        def of_job(wildcards):
            found = patterns(wildcards) if callable(patterns) else patterns
            return found if markers(wildcards) else ancient(found)

        return of_job

    return {**{name: files(patterns) for name, patterns in inputs.items()}, "rerun": markers}


def params_of(rule, *names):
    """A rule's params: the values that it names, from mtlib.pipeline.jobs.params, the digest of its code, and --config."""

    def param(name):
        return with_signature(lambda wildcards: param_value(survey, name, checked(wildcards)))

    return {
        "code": with_signature(lambda wildcards: rule_digest(rule)),
        "overrides": with_signature(lambda wildcards: OVERRIDES),
        **{name: param(name) for name in names},
    }


def raw_files(wildcards):
    """Snakemake refuses an input that is dated in the future. The job finds such a file in its param `files`."""
    files = survey.files(station(wildcards))
    return [file for file in files if not (os.path.exists(file) and os.path.getmtime(file) > time.time())]


def checked(wildcards):
    if "station" in wildcards.keys():
        station(wildcards)
    return dict(wildcards.items())


@functools.cache
def reports_section_2d():
    """Whether this run builds the section, or it stands. So the report never asks for an inversion of its own."""
    asked = {os.path.abspath(target) for target in snakemake_internals.targets(workflow)}
    if asked & {os.path.abspath(name) for name in ("section_2d", "results_2d", *paths.SECTION_2D_RESULTS)}:
        return True
    if not Path(paths.SECTION_2D_PLOT).exists():
        return False
    if not snakemake_internals.plans_the_run(workflow):  # on a cluster's node, where the earlier jobs have ended
        return rerun_plan().is_sound("results_2d")
    if rerun_plan().needs_no_inversion("results_2d", "invert_2d"):
        return True
    logger.warning(
        f"{paths.SECTION_2D_PLOT} is out of date, so the report leaves the 2-D section out. "
        "The target section_2d makes it again."
    )
    return False
