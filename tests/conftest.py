import os
from pathlib import Path

import numpy as np
import pytest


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
