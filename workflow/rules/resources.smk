"""What a job asks of the machine or the cluster."""

import functools
import math

from snakemake.exceptions import WorkflowError

from mtlib.pipeline.jobs.resources import cluster_threads, megabytes_and_minutes, recorded_values

MOST_THREADS = 16


@functools.cache
def values_of(name):
    return recorded_values(survey, name) if name in survey.stations else ()


def resources_of(rule):
    """A rule's resources. A job that is tried again gets twice as much."""

    def resource(index):
        @with_signature
        def of_job(wildcards, attempt):
            first = megabytes_and_minutes(rule, values_of(wildcards.get("station")), len(survey.stations))
            return 2 ** (attempt - 1) * first[index]

        return of_job

    return {"mem_mb": resource(0), "runtime": resource(1)}


def threads_among(jobs, on_cluster=None):
    """On one machine, jobs side by side use cores better than threads do, so threads take up only what is left."""

    @with_signature
    def threads(wildcards):
        if snakemake_internals.on_cluster(workflow):
            return on_cluster or cluster_threads(sum(values_of(wildcards.get("station"))))
        try:
            return min(math.ceil(workflow.cores / max(jobs, 1)), MOST_THREADS)
        except WorkflowError:  # no --cores, as with --dag
            return 1

    return threads
