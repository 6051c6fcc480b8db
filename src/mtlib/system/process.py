"""Settings for a process that does one piece of work and ends."""

import atexit
import gc
import importlib.util
import math
import os
import shutil
from contextlib import suppress
from pathlib import Path

from mtlib.errors import InputError

# Set to 1 before numpy loads. mtlib has threads of its own, and sums split by a library's would depend on the cores.
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_limit() -> float:
    """In bytes: the machine's, or less if this process's control group or one above it says so, as under SLURM."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")] if hasattr(os, "sysconf") else [math.inf]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, kinds, group = line.split(":", 2)
            root, name = ("memory", "memory.limit_in_bytes") if "memory" in kinds else ("", "memory.max")
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    limits.append(int(Path(f"/sys/fs/cgroup/{root}/{folder}/{name}").read_text()))
    return min(limits)


def require_posix() -> None:
    """The workflow locks its folder by fcntl, measures its jobs by resource, and starts them through bash."""
    if not (all(map(importlib.util.find_spec, ("fcntl", "resource"))) and shutil.which("bash")):
        raise InputError(
            "The workflow needs Linux or macOS, with bash on the PATH. On Windows, install mtlib under WSL and run it "
            "there. `mtlib process`, `compare` and `convert` need none of this."
        )


def reduce_garbage_collection() -> None:
    """Keep Python's cycle collector off the objects of numba and matplotlib, which live as long as the process.

    Sweeping them, as they load and again at exit, is about a quarter of a typical job's time.
    """
    gc.freeze()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
