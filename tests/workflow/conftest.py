"""One tiny synthetic survey is run for real. Each test takes a copy of it, and most ask only for a dry run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from mtlib.survey import paths

ROOT = Path(__file__).parents[2]
TABLES = {
    "config/config.yaml": "label: Synthetic {test}\ngrid: {lengths: [128, 256]}\n",
    "config/stations.csv": "station,latitude,longitude,remote\nSão <b>,-7.5,-40.25,001\n001,,,\n",
    "config/runs.csv": "station,path,rate\nSão <b>,raw data/local.txt,1\n001,raw data/001.txt,1\n",
    "config/channels.csv": "station,channel,dipole_m,response\nSão <b>,ex,500,double.csv\n",
    "double.csv": "frequency_hz,amplitude,phase_deg\n1e-6,2,0\n10,2,0\n",
}


@dataclass
class Folder:
    folder: Path

    def edit(self, name, old, new):
        text = (self.folder / name).read_text("utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1), "utf-8")


class Checkout(Folder):
    @property
    def env(self):
        return os.environ | {"PYTHONPATH": str(self.folder / "src"), "PYTHONDONTWRITEBYTECODE": ""}


class SurveyFolder(Folder):
    def run(self, *options, env=None, succeeds=True):
        """What `mtlib run` prints."""
        command = [sys.executable, "-m", "mtlib", "run", self.folder.name, "--cores", "2", *options]
        done = subprocess.run(
            command, cwd=self.folder.parent, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        assert (done.returncode == 0) == succeeds, done.stdout
        return done.stdout

    def plan(self, *options, env=None):
        """The jobs that a run would do, as {station: names of the jobs}."""
        jobs = {}
        for station, job in re.findall(r"log: results/logs/(.+)/(\w+)\.log", self.run("-n", *options, env=env)):
            jobs.setdefault(station, set()).add(job)
        return jobs

    def audit(self, *options, env=None):
        """The exit status of `mtlib audit`, and what it prints."""
        command = [sys.executable, "-m", "mtlib", "audit", self.folder, *options]
        done = subprocess.run(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        assert "Traceback" not in done.stdout, done.stdout
        return done.returncode, done.stdout

    def results(self):
        """The bytes of every file that people read."""
        files = (path for path in (self.folder / "results").rglob("*") if path.is_file())
        named = {path.relative_to(self.folder).as_posix(): path for path in files}
        return {name: path.read_bytes() for name, path in named.items() if paths.is_result(name)}


@pytest.fixture(scope="session")
def finished(made_once, write_files, write_half_space):
    """The survey after its run. Do not change it."""

    def run(folder):
        write_files(folder, TABLES)
        write_half_space(folder / "raw data/local.txt", noise_seed=1)
        write_half_space(folder / "raw data/001.txt", noise_seed=2)
        (folder / "printed.txt").write_text(SurveyFolder(folder).run(), "utf-8")

    return made_once("a survey", run)


@pytest.fixture(scope="session")
def survey_folder():
    """The class, for a test that makes a survey of its own."""
    return SurveyFolder


@pytest.fixture
def survey(finished, tmp_path):
    return SurveyFolder(shutil.copytree(finished, tmp_path / "copy"))


@pytest.fixture
def original(finished):
    return SurveyFolder(finished)


@pytest.fixture
def code(tmp_path):
    """A copy of mtlib to edit, with new dates on its files."""
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / "code" / name, copy_function=shutil.copy)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, tmp_path / "code")
    return Checkout(tmp_path / "code")


@pytest.fixture
def mounted():
    """A function of the arguments of `mount`. It gives the words that run a command under that mount."""

    def words(*arguments):
        script = f'mount {shlex.join(map(str, arguments))} && exec "$@"'
        prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
        if not shutil.which("unshare") or subprocess.run([*prefix, "true"]).returncode:
            pytest.skip("needs a mount namespace")
        return prefix

    return words
