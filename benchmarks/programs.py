"""mtlib and its peers as commands that take the same arguments. Each peer has an environment of its own."""

import hashlib
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

RUNNERS = Path(__file__).resolve().parent / "runners"
CACHE = RUNNERS.parent / ".cache"
PEER_PYTHON = (3, 12)
TIMEOUT = 1800  # s for one station


class RunFailed(Exception):
    """A program gave no result. The message names its log."""


@dataclass(frozen=True)
class Recording:
    """Text files with the columns hx hy hz ex ey, and their rate in Hz."""

    local: Path
    remotes: Sequence[Path]
    rate: float

    def arguments(self) -> list[str]:
        return [str(self.local), "--rate", str(self.rate), *(f"--remote={path}" for path in self.remotes)]


@dataclass(frozen=True)
class Peer:
    """`variants` are the folders, within its output, that each hold an `impedance.csv`."""

    name: str
    variants: tuple[str, ...] = ("",)

    @property
    def requirements(self) -> Path:
        return RUNNERS / f"{self.name}.txt"

    @property
    def runner(self) -> Path:
        return RUNNERS / f"run_{self.name}.py"

    @property
    def environment(self) -> Path:
        return CACHE / "environments" / self.name

    @property
    def command(self) -> list[str]:
        return [str(self.environment / "bin" / "python"), str(self.runner)]

    def install(self, python: str | None) -> None:
        """Build the environment, unless it holds the pinned versions already. pip byte-compiles it."""
        stamp, pins = self.environment / "installed.txt", self.requirements.read_text()
        if stamp.exists() and stamp.read_text() == pins:
            return
        base, log = _interpreter(python), CACHE / "logs" / f"install-{self.name}.log"
        print(f"Installing {self.name} in {self.environment}", file=sys.stderr)
        run([base, "-m", "venv", "--clear", str(self.environment)], log)
        run([self.command[0], "-m", "pip", "install", "--requirement", str(self.requirements)], log)
        stamp.write_text(pins)

    def results(self, recording: Recording, log: Path) -> Path:
        """The folder of its results, which are kept until the recording, the runner or the pins change."""
        files = [recording.local, *recording.remotes, self.runner, RUNNERS / "exchange.py", self.requirements]
        digests = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
        folder = CACHE / "results" / self.name / hashlib.sha256(repr([recording.rate, digests]).encode()).hexdigest()
        if not folder.exists():
            partial = folder.with_suffix(".part")
            run([*self.command, *recording.arguments(), "--out", str(partial)], log)
            partial.rename(folder)
        return folder


MTLIB = (sys.executable, "-m", "mtlib", "process")
PEERS = {peer.name: peer for peer in (Peer("razorback", ("M", "BI")), Peer("aurora"))}


def run(command: Sequence[str], log: Path) -> None:
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w") as file:
        try:
            subprocess.run(command, stdout=file, stderr=subprocess.STDOUT, timeout=TIMEOUT, check=True)
        except subprocess.CalledProcessError as error:
            raise RunFailed(f"exit status {error.returncode}; see {log}") from error
        except subprocess.TimeoutExpired as error:
            raise RunFailed(f"not done in {TIMEOUT} s; see {log}") from error
        except OSError as error:
            raise RunFailed(f"{error}; delete {CACHE / 'environments'} to have it built again") from error


def _interpreter(given: str | None) -> str:
    """One that the peers can use. Each is tried, since a name on PATH may be a shim with nothing behind it."""
    names = [given] if given else ["python3.12", sys.executable, "python3.13", "python3"]
    check = f"import sys; sys.exit(sys.version_info < {PEER_PYTHON})"
    for path in filter(None, map(shutil.which, names)):
        if subprocess.run([path, "-c", check], capture_output=True).returncode == 0:
            return path
    raise SystemExit(
        f"The peers need Python {'.'.join(map(str, PEER_PYTHON))} or later; tried {', '.join(names)}. "
        "Name one with --python PATH, or leave the peers out with --programs mtlib."
    )
