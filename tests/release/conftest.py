"""The release, taken from git, beside today's code. Both are reached only as a user would reach them."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

RELEASE = "18e1079"
ROOT = Path(__file__).parents[2]
TABLES = {
    "config/config.yaml": "label: Synthetic\ngrid: {lengths: [128, 256]}\ncompare: [default, huber]\n",
    "config/stations.csv": (
        "station,latitude,longitude,elevation,remote,declination,transfer_function\n"
        "A1,-7.5,-40.25,300,far,0,\nfar,-7.5,-40.15,310,,,\nSão E,-7.5,-40.2,,,,edi/far.edi\n"
    ),
    "config/runs.csv": (
        "station,path,rate,start,columns\nA1,A1.txt,1,2024-03-01T00:00:00Z,hx hy hz ex ey\nfar,far.txt,1,2024-03-01,\n"
    ),
    "config/channels.csv": "station,channel,azimuth,scale,dipole_m,response\nA1,ex,0,2,500,four.csv\n",
    "four.csv": "frequency_hz,amplitude,phase_deg\n1e-6,4,0\n10,4,0\n",
}


@dataclass(frozen=True)
class Version:
    root: Path

    def python(self, *arguments, cwd=None, statuses=(0,)):
        env = os.environ | {"PYTHONPATH": str(self.root / "src")}
        done = subprocess.run([sys.executable, *arguments], cwd=cwd, env=env, capture_output=True, text=True)
        assert done.returncode in statuses and "Traceback" not in done.stderr, (self.root, arguments, done.stderr)
        return done.stdout

    def mtlib(self, *arguments, **keywords):
        return self.python("-m", "mtlib", *arguments, **keywords)


def version_at(root):
    version = Version(root)
    assert Path(version.python("-c", "import mtlib; print(mtlib.__file__)").strip()).is_relative_to(root)
    return version


@pytest.fixture(scope="session")
def today():
    return version_at(ROOT)


@pytest.fixture(scope="session")
def release(made_once):
    """It runs from its source, on the present dependencies, as an editable install does."""
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and the commit {RELEASE} in the history")

    def extract(root):
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(root)
        compileall.compile_dir(root / "src", quiet=1)

    return version_at(made_once("release", extract))


@pytest.fixture(scope="session")
def stored(release, made_once, write_files, write_half_space):
    """A synthetic survey over 100 ohm m, as the release left it. Do not change it."""

    def run(folder):
        write_files(folder, TABLES)
        write_half_space(folder / "A1.txt", noise_seed=1)
        write_half_space(folder / "far.txt", noise_seed=2)
        release.mtlib("process", "far.txt", "--rate", "1", "--out", "edi", cwd=folder)
        release.mtlib("run", folder, "all", "compare", "--cores", "2")

    return made_once("stored", run)


@pytest.fixture(scope="session")
def assert_tables_kept():
    """A function of two folders: the second has every file and column of the first, and impedances within errors."""

    def check(old, new):
        files = [file.relative_to(old) for file in old.rglob("*") if file.is_file()]
        files = [file for file in files if not {"cache", "logs", "provenance"} & set(file.parts)]
        assert files and [file for file in files if not (new / file).is_file()] == []
        for file in (file for file in files if file.suffix == ".csv"):
            was, now = pd.read_csv(old / file), pd.read_csv(new / file)
            assert set(was) <= set(now), file
            if file.name != "impedance.csv":
                continue
            # Zxy goes as the root of frequency over a half-space, so rows may be compared across a change of periods.
            rows = abs(np.log(now.period.to_numpy() / was.period.to_numpy()[:, None])).argmin(axis=1)
            now = now.iloc[rows].reset_index()
            assert np.allclose(now.period, was.period, rtol=0.5), file
            for name in ("zxx", "zxy", "zyx", "zyy", "tx", "ty"):
                scale = np.sqrt(now.period / was.period) if name[0] == "z" else 1
                change = np.hypot(*(scale * now[f"{name}_{part}"] - was[f"{name}_{part}"] for part in ("re", "im")))
                within = change <= 3 * np.hypot(now[f"{name}_err"], was[f"{name}_err"])
                assert within[was[f"{name}_err"].notna()].mean() >= 0.9, (file, name)

    return check
