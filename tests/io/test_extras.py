import re
import sys
import tomllib
from pathlib import Path

import pytest

from mtlib.errors import InputError
from mtlib.io.extras import PACKAGES, not_installed
from mtlib.io.timeseries import read


@pytest.mark.parametrize("extra", PACKAGES)
def test_both_commands_install_the_same_package(extra):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
    message = str(not_installed(Path("a"), "Any", extra))
    package, named = re.search(r"""pip install '?([^',]+)'?,.*pip install "\.\[(.+)\]\"""", message).groups()
    assert [each.partition(">=")[0] for each in project["optional-dependencies"][named]] == [package]


def test_mth5_without_h5py(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    (tmp_path / "a.h5").write_bytes(b"\x89HDF\r\n\x1a\n".ljust(512, b"\0"))
    with pytest.raises(InputError, match=r"a\.h5 is in the MTH5 format.*pip install h5py"):
        read(tmp_path / "a.h5")
