"""The package, installed from its git URL into a new environment, and run far from the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
ENV = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """An environment with the last commit, of which pip has made a wheel."""
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    subprocess.run([sys.executable, "-m", "venv", venv := tmp_path_factory.mktemp("venv")], check=True)
    pins = ["--constraint", ROOT / "constraints.txt"]
    subprocess.run([venv / "bin/pip", "install", "--quiet", *pins, f"git+{ROOT.as_uri()}"], check=True, env=ENV)
    return venv


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    """The kernels that the first test compiles serve the others."""
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="module")
def mtlib(venv, cache):
    env = ENV | {"NUMBA_CACHE_DIR": str(cache)}
    return lambda *arguments: subprocess.run([venv / "bin/mtlib", *arguments], cwd=venv.parent, check=True, env=env)


def test_a_read_only_wheel_does_the_whole_job_with_many_jobs_on_an_empty_cache(
    venv, cache, tmp_path, write_half_space, mounted
):
    shutil.rmtree(cache)
    command = [*mounted("--bind", "-o", "ro", venv, venv), venv / "bin/mtlib"]
    options = {"cwd": tmp_path, "check": True, "env": ENV | {"XDG_CACHE_HOME": str(cache)}}
    for seed in range(2):  # each has two segment lengths, which makes four jobs at once
        write_half_space(tmp_path / f"field/S{seed}.txt", seed + 1)
    subprocess.run([*command, "new", "survey", "field"], **options)
    runs = pd.read_csv(tmp_path / "survey/config/runs.csv", dtype=str)
    runs.assign(rate=1).to_csv(tmp_path / "survey/config/runs.csv", index=False)
    subprocess.run([*command, "run", "survey", "--cores", "4"], **options)
    subprocess.run([*command, "audit", "survey", "report.html"], **options)
    for table in (pd.read_csv(tmp_path / f"survey/results/stations/S{k}/impedance.csv") for k in range(2)):
        assert table.rho_xy.median() == pytest.approx(100, rel=0.05)
    assert list(cache.glob("mtlib/*/*.kernel")) and not list(venv.rglob("*.kernel"))
    assert list(venv.glob("lib/*/site-packages/mtlib/_workflow/profiles/slurm/config.yaml"))


def emtf_off_diagonals(path):
    """Period, Zxy and Zyx of a five-channel Z-file, whose rows of transfer functions are Hz, Ex and Ey."""
    blocks = re.findall(r"period :\s*(\S+).*?Transfer Functions(.*?)Inverse", path.read_text(), re.DOTALL)
    rows = np.array([block.split() for _, block in blocks], float).view(complex)
    return np.array([period for period, _ in blocks], float), {"zxy": rows[:, 3], "zyx": rows[:, 4]}


def test_doliani_agrees_with_emtf(field_data, mtlib, tmp_path, write_files):
    source = field_data / "doliani"
    channels = [f"D05,{c},{-1 if c == 'ex' else 1},{source}/response_{c}.csv\n" for c in ("hx", "hy", "hz", "ex", "ey")]
    tables = {
        "config/stations.csv": "station\nD05\n",
        "config/runs.csv": f"station,path,rate\nD05,{source}/d05_counts.txt,2\n",
        "config/channels.csv": "station,channel,scale,response\n" + "".join(channels),
    }
    mtlib("run", write_files(tmp_path, tables))
    table = pd.read_csv(tmp_path / "results/stations/D05/impedance.csv").query("2.4 <= period <= 170")
    assert table.period.min() < 3.5 and table.period.max() > 120 and len(table) >= 11
    period, reference = emtf_off_diagonals(source / "d05l1_1.zss")
    for name, z in reference.items():
        logarithm = np.log(abs(z)) + 1j * np.unwrap(np.angle(z))
        expected = np.exp(np.interp(np.log(table.period), np.log(period), logarithm))
        ratio = (table[f"{name}_re"] + 1j * table[f"{name}_im"]).to_numpy() / expected
        misfit = np.sqrt(np.mean(abs(np.log(ratio)) ** 2))
        print(f"{name}: {misfit:.1%} from EMTF")
        assert misfit < 0.06
    cache = sum(path.stat().st_size for path in (tmp_path / "results/cache/D05").iterdir())
    print(f"cache: {cache / (source / 'd05_counts.txt').stat().st_size:.2f} times the text")
    assert cache < 5 * (source / "d05_counts.txt").stat().st_size


def test_a_demo_station_runs_within_its_cache(mtlib, tmp_path):
    mtlib("demo", tmp_path / "demo")
    stations = pd.read_csv(tmp_path / "demo/config/stations.csv", dtype=str)
    name = stations.dropna(subset="remote").station.iloc[0]
    mtlib("run", tmp_path / "demo", f"results/stations/{name}/sounding.png")
    assert "Synthetic" in (tmp_path / f"demo/results/stations/{name}/{name}.edi").read_text("utf-8")
    cache = sum(path.stat().st_size for path in (tmp_path / "demo/results/cache" / name).iterdir())
    assert cache < 5 * (tmp_path / f"demo/recordings/{name}.txt").stat().st_size
