"""The impedance by Aurora: a Hamming taper, its robust M-estimator with 50 iterations, and EMTF's standard bands.

Aurora reads only MTH5, so the text is first copied into that form. The rate is declared as 1 Hz, and the periods are
scaled back. Its Fourier kernel is scipy's exp(-iwt), so fields go as exp(+iwt). Its error is the root of the
complex residuals' variance times the inverse signal power (`compute_noise_covariance`, and mt_metadata's
`_compute_impedance_error_from_covariance`): the square root of a complex variance. Neither needs converting.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from aurora.config import BANDS_DEFAULT_FILE
from aurora.config.config_creator import ConfigCreator
from aurora.pipelines.process_mth5 import process_mth5
from exchange import CHANNELS, LONGEST_SHARE, arguments, write_impedance
from mt_timeseries import ChannelTS, RunTS
from mth5.mth5 import MTH5
from mth5.processing import KernelDataset, RunSummary

WINDOW = 128  # samples, for which EMTF's bands are laid out
ITERATIONS = 50


def write_mth5(path: Path, stations: dict[str, np.ndarray]) -> None:
    """Each station's samples are (row, channel)."""
    with MTH5(file_version="0.1.0") as archive:
        archive.open_mth5(path, mode="w")
        for station, samples in stations.items():
            run = RunTS([_channel(name, values) for name, values in zip(CHANNELS, samples.T, strict=True)])
            run.run_metadata.id = "001"
            archive.add_station(station).add_run("001").from_runts(run)


def _channel(name: str, values: np.ndarray) -> ChannelTS:
    kind, units = ("electric", "milliVolt per kilometer") if name[0] == "e" else ("magnetic", "nanoTesla")
    metadata = {
        "component": name,
        "sample_rate": 1.0,
        "time_period.start": "2020-01-01T00:00:00+00:00",
        "measurement_azimuth": 90.0 if name[1] == "y" else 0.0,
        "units": units,
    }
    return ChannelTS(kind, data=values, channel_metadata={kind: metadata})


def write_bands(path: Path, rows: int) -> None:
    """EMTF's four levels of bands, with the third repeated until the last reaches the longest period asked for."""
    standard = np.loadtxt(BANDS_DEFAULT_FILE, skiprows=1, dtype=int)  # level, first harmonic, last harmonic
    reach = 4**3 * WINDOW / standard[-1, 1:].mean()
    further = max(int(np.ceil(np.log(LONGEST_SHARE * rows / reach) / np.log(4))), 0)
    levels = [standard[standard[:, 0] == level, 1:] for level in (1, 2, *[3] * (1 + further), 4)]
    bands = [(level, *band) for level, harmonics in enumerate(levels, 1) for band in harmonics]
    np.savetxt(path, bands, fmt="%d", header=str(len(bands)), comments="")


def impedance(archive: Path, bands: Path, remote: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The periods in samples, Z and its error. This is all of Aurora's own work, and so the part to time."""
    summary, dataset = RunSummary(), KernelDataset()
    summary.from_mth5s([archive])
    dataset.from_run_summary(summary, "local", "remote" if remote else None)
    config = ConfigCreator().create_from_kernel_dataset(
        dataset,
        output_channels=["ex", "ey"],
        estimator={"engine": "RME_RR" if remote else "RME"},
        emtf_band_file=bands,
        num_samples_window=WINDOW,
    )
    for level in config.decimations:
        level.stft.window.type = "hamming"
        level.regression.max_iterations = ITERATIONS
    result = process_mth5(config, dataset)
    if result is None:
        raise SystemExit("Aurora gave no result; its reason is above.")
    return result.period, result.impedance.data, result.impedance_error.data


def main() -> None:
    args = arguments(__doc__).parse_args()
    began = time.perf_counter()
    stations = {
        name: np.loadtxt(path) for name, path in zip(("local", "remote"), [args.file, *args.remote], strict=False)
    }
    with tempfile.TemporaryDirectory() as scratch:
        archive, bands = Path(scratch, "stations.h5"), Path(scratch, "bands.cfg")
        write_mth5(archive, stations)
        write_bands(bands, len(stations["local"]))
        preparing = time.perf_counter() - began
        samples, z, error = impedance(archive, bands, "remote" in stations)
    write_impedance(args.out, samples / args.rate, z, error)
    (args.out / "seconds_to_mth5.txt").write_text(str(preparing))


if __name__ == "__main__":
    main()
