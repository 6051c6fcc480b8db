"""The kinds of spectrum that `grid.spectrum` can name."""

from collections.abc import Callable, Iterator

from mtlib.cleaning.prepared import Prepared
from mtlib.estimation.grid.autoregressive.products import ModelSpectra
from mtlib.estimation.grid.autoregressive.spectra import autoregressive_spectra
from mtlib.estimation.grid.fourier import fourier_spectra
from mtlib.estimation.grid.smoothings import PLANS
from mtlib.estimation.grid.wavelet import wavelet_spectra
from mtlib.estimation.products import Spectra
from mtlib.settings.processing import Grid

SPECTRA: dict[str, Callable[[Prepared, int, Grid, int], Iterator[Spectra | ModelSpectra]]] = {
    **dict.fromkeys(PLANS, fourier_spectra),
    "autoregressive": autoregressive_spectra,
    "morlet": wavelet_spectra,
}


def grid_spectra(prepared: Prepared, length: int, grid: Grid, threads: int = 1) -> Iterator[Spectra | ModelSpectra]:
    """The spectra of a prepared station, in blocks, for every combination of the grid that has one segment length."""
    return SPECTRA[grid.spectrum](prepared, length, grid, threads)
