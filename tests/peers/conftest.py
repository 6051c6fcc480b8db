import importlib
from pathlib import Path

import pytest


@pytest.fixture
def from_benchmarks(monkeypatch):
    """A function that imports a module of benchmarks/."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module


@pytest.fixture
def files(from_benchmarks):
    return from_benchmarks("two_d_files")
