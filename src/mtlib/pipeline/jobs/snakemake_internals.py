"""All that the workflow takes from Snakemake beyond its documented interface.

Where a version differs, each function falls back to what is right for a plain run on one machine.
"""

import contextlib
import functools
import logging
import operator
import re
import shlex
import sys
from typing import Any

_warn_once = functools.cache(logging.getLogger(__name__).warning)


def keep_paths_literal() -> None:
    """Without this, a station named `<b>`, or a Python whose path has a space, stops the run with Snakemake's error."""
    with contextlib.suppress(ImportError):
        import snakemake.pathvars

        # Snakemake takes <name> in a path for a variable, and has no escape. No rule uses one.
        snakemake.pathvars.PATHVAR_REGEX = re.compile("(?!)")
    with contextlib.suppress(ImportError, AttributeError):
        from snakemake.script import PythonScript

        # It pastes this path into shell commands unquoted. A version that quotes it must not find it quoted.
        if "{py_exec} {fname:q}" in PythonScript.execute_script.__code__.co_consts and sys.executable[:1] != "'":
            sys.executable = shlex.quote(sys.executable)


def forced(workflow: Any) -> set[str]:
    """The rules and files of --forcerun. Without them, later jobs rerun in the next run, if their input changed."""
    return set(map(str, _read(workflow, "dag_settings.forcerun", ())))


def targets(workflow: Any) -> set[str]:
    """The rules and files that the run was asked for. Without them, the report takes a new section a run later."""
    return set(map(str, _read(workflow, "dag_settings.targets", ())))


def plans_the_run(workflow: Any) -> bool:
    """False on a cluster's node, where it is already decided that the job runs."""
    return _read(workflow, "is_main_process", True)


def on_cluster(workflow: Any) -> bool:
    return _read(workflow, "non_local_exec", False) or _read(workflow, "remote_exec", False)


def grouped(workflow: Any, rule: str) -> bool:
    """Whether --groups names the rule. Where that cannot be told, it is safer to suppose so."""
    return rule in _read(workflow, "group_settings.overwrite_groups", [rule])


def _read(workflow: Any, name: str, plain: Any) -> Any:
    try:
        return operator.attrgetter(name)(workflow)
    except AttributeError:
        _warn_once(f"This version of Snakemake has no workflow.{name}, so mtlib does without it.")
        return plain
