import os
import shutil
from pathlib import Path

import pytest

from mtlib.system.process import ONE_THREAD

# As in the command and the workflow, BLAS gets one thread: its spare ones would spin on the other workers' cores.
# The variables are set only while it loads, so that the programs which the tests start must set their own.
with pytest.MonkeyPatch.context() as patch:
    for variable in ONE_THREAD:
        patch.setenv(variable, "1")
    import numpy as np
    import scipy.linalg  # noqa: F401 - it has a BLAS of its own

# Workers take the files in this order, and then the rest, which are short enough to let them end together.
FIRST = (
    *("cluster/", "workflow/test_installed.py", "docs/", "release/", "thesis/test_target.py"),
    # On a new clone, one worker compiles the estimator here while the other takes files that do without it.
    "cleaning/test_mishaps.py",
    *("analysis/", "inversion/", "survey/", "report/", "io/transfer_functions/"),
    *("workflow/", "synthetic/", "estimation/", "cleaning/"),
)


def pytest_collection_modifyitems(items):
    def place(item):
        return next((k for k, start in enumerate(FIRST) if item.nodeid.startswith(f"tests/{start}")), len(FIRST))

    items.sort(key=place)


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """A function of a name and of `fill(folder)`. It gives a folder that one worker fills, and that all share."""
    import fcntl

    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def make(name, fill):
        folder, filled = shared / name, shared / f"{name}.filled"
        with open(shared / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not filled.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                fill(folder)
                filled.touch()
        return folder

    return make


@pytest.fixture(scope="session")
def field_data():
    """The folder of other people's recordings, which may not be redistributed."""
    folder = os.environ.get("MTLIB_FIELD_DATA")
    if not folder:
        pytest.skip("set MTLIB_FIELD_DATA to the folder of real recordings")
    assert Path(folder).is_dir(), f"MTLIB_FIELD_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def write_files():
    """A function that writes {relative path: text} into a folder, and returns the folder."""

    def write(folder, files):
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, "utf-8")
        return folder

    return write


@pytest.fixture(scope="session")
def write_half_space():
    """A function that writes a synthetic recording, at 1 Hz, over 100 ohm m. All share one source field."""

    def write(path, noise_seed=1, rows=4096):
        h = 100 * np.random.default_rng(0).standard_normal((2, rows))
        z = np.sqrt(5j * 100 * np.fft.rfftfreq(rows))
        ex, ey = np.fft.irfft(z * np.fft.rfft(h[1]), rows), np.fft.irfft(-z * np.fft.rfft(h[0]), rows)
        fields = np.column_stack([*h, 0.2 * h[0], ex, ey])
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, fields + np.random.default_rng(noise_seed).standard_normal(fields.shape), "%.0f")
        return path

    return write
