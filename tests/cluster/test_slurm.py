import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
CONFIGURATION = Path("/etc/slurm/slurm.conf")


def test_the_cluster_profile_keeps_the_rules_of_the_default():
    default, slurm = (yaml.safe_load((ROOT / f"profiles/{n}/config.yaml").read_text()) for n in ("default", "slurm"))
    assert {key: slurm[key] for key in default} == default


@pytest.mark.slow
def test_a_run_through_slurm_gives_the_local_tables():
    if os.geteuid() != 0 or not shutil.which("slurmctld") or CONFIGURATION.exists():
        pytest.skip("needs root, and Debian's SLURM packages with no cluster configured")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", ROOT / "tests/cluster/slurm_check.sh"], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    files, submissions = map(int, re.search(r"(\d+) tables.* from (\d+) submissions", done.stdout).groups())
    assert files > 30 and submissions < 15
    assert not CONFIGURATION.exists()
