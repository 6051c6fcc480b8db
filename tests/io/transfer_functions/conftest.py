import numpy as np
import pytest

from mtlib.io import transfer_functions
from mtlib.sounding import Site, Sounding


@pytest.fixture
def read_text(tmp_path):
    """A function that reads text as a transfer-function file with no telling extension."""

    def read(text):
        (tmp_path / "input").write_bytes(text if isinstance(text, bytes) else text.encode())
        return transfer_functions.read(tmp_path / "input")

    return read


@pytest.fixture
def written(tmp_path):
    """A function that writes a sounding with an extension, and returns the path."""

    def write(sounding, extension):
        transfer_functions.write(tmp_path / f"out.{extension}", sounding)
        return tmp_path / f"out.{extension}"

    return write


@pytest.fixture(scope="session")
def random_sounding():
    """A function of a seed. Its sounding has the covariance of a regression, N x S, unless `factored` is false."""

    def make(seed, factored=True):
        rng = np.random.default_rng(seed)
        count = rng.integers(2, 7)

        def normal(*shape):
            return rng.normal(size=(*shape, 2)) @ [1, 1j]

        def positive(size):
            root = normal(size, 2 * size)
            return root @ root.conj().T

        size = np.repeat([10 ** rng.uniform(-3, 4), 0.1], [4, 2])
        covariance = np.array([np.kron(positive(3), positive(2)) if factored else positive(6) for _ in range(count)])
        site = Site("AB01", rng.uniform(-90, 90), rng.uniform(-180, 180), round(rng.uniform(-4000, 4000), 2))
        period, angle = np.sort(10 ** rng.uniform(-5, 6, count)), round(rng.uniform(-180, 180), 2)
        return Sounding(period, size * normal(count, 6), 1e-4 * np.outer(size, size) * covariance, angle, site)

    return make
