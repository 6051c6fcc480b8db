"""Other people's recordings, against EMTF's results for them."""

from datetime import datetime

import numpy as np
import pytest

from mtlib.estimation.estimator import estimate_station
from mtlib.io.calibration import read_response
from mtlib.io.timeseries.text import read_text
from mtlib.settings.schema import Settings
from mtlib.sounding.halves import summarise
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import Calibration, TimeSeries


def emtf_impedance(path):
    """Periods, and Zxy and Zyx, from a Z-file of five channels."""
    blocks = path.read_text().split("period :")[1:]
    rows = [block.split("Transfer Functions")[1].split("Inverse")[0].split() for block in blocks]
    return np.array([float(block.split()[0]) for block in blocks]), np.array(rows, float).view(complex)[:, 3:5]


def rms_log_ratio(sounding, periods, reference, shortest, longest):
    use = (sounding.period >= shortest) & (sounding.period <= longest)
    logarithm = np.log(np.abs(reference)) + 1j * np.unwrap(np.angle(reference), axis=0)
    at = [np.interp(np.log(sounding.period[use]), np.log(periods), column) for column in logarithm.T]
    return np.sqrt(np.mean(np.abs(np.log(sounding.values[use, 1:3] / np.exp(at).T)) ** 2))


def doliani(field_data):
    folder = field_data / "doliani"
    calibration = {
        name: Calibration(-1 if name == "ex" else 1, response=read_response(f"response_{name}.csv", folder))
        for name in CHANNELS
    }
    return folder, TimeSeries(read_text(folder / "d05_counts.txt").samples, 2.0, calibration=calibration)


@pytest.mark.slow
def test_doliani_by_wavelets_agrees_with_emtf(field_data):
    folder, record = doliani(field_data)
    sounding = estimate_station([record], [], Settings(estimator="wavelet")).sounding
    assert rms_log_ratio(sounding, *emtf_impedance(folder / "d05l1_1.zss"), 2.4, 170) < 0.06


@pytest.mark.parametrize("estimator", ["default", pytest.param("autoregressive", marks=pytest.mark.slow)])
def test_doliani_agrees_with_emtf(field_data, estimator):
    folder, record = doliani(field_data)
    sounding = estimate_station([record], [], Settings(estimator=estimator)).sounding
    assert rms_log_ratio(sounding, *emtf_impedance(folder / "d05l1_1.zss"), 2.4, 170) < 0.06
    # EMTF's xy curve collapses past 170 s. The earth's cannot: it changes slowly, and keeps its phase.
    beyond = (sounding.period > 170) & (sounding.period < 750)
    assert beyond.sum() == 5
    assert np.abs(np.diff(np.log(sounding.rho("zxy")[0][beyond]))).max() < 0.15
    assert np.abs(sounding.phase("zxy")[0][beyond] + 135).max() < 5


def test_stuart_shelf_with_its_remote_agrees_with_emtf(field_data):
    folder = field_data / "stuart-shelf"
    local, remote = (
        TimeSeries(read_text(folder / name).samples, 1.0, datetime.fromisoformat(start).timestamp())
        for name, start in (("ST62_1Hz.txt.gz", "2009-06-16T03:28:05Z"), ("ST64_1Hz.txt.gz", "2009-06-16T05:52:00Z"))
    )
    sounding = estimate_station([local], [Remote("ST64", [remote])], Settings()).sounding
    emtf = np.loadtxt(folder / "ST62_remote_ST64_emtf.csv", delimiter=",", skiprows=1)
    assert rms_log_ratio(sounding, emtf[6:, 0], emtf[6:, 3:7].copy().view(complex), 25, 300) < 0.08
    assert all("remote" in flag for flag in sounding.details["flag"][sounding.period < 8])


def test_egberts_half_space_has_100_ohm_m(field_data):
    record = TimeSeries(read_text(field_data / "emtf-synthetic/DATA/test1.asc").samples, 1.0)
    sounding = estimate_station([record], [], Settings()).sounding
    use = (sounding.period >= 5) & (sounding.period <= 200)
    for name in ("zxy", "zyx"):
        assert abs(np.median(sounding.rho(name)[0][use]) - 100) < 6


@pytest.mark.slow
def test_the_halves_of_stuart_shelf_disagree_with_no_remote(field_data):
    """Processed as two records, they differ by 67 to 83 % in the dead band."""
    record = TimeSeries(read_text(field_data / "stuart-shelf/ST62_1Hz.txt.gz").samples, 1.0)
    sounding = estimate_station([record], [], Settings(periods={"longest": 400})).sounding
    difference, _, agree = summarise(sounding)
    assert not agree and 0.5 < difference < 1 and any("two halves" in note for note in sounding.notes)
    assert sounding.flagged()[sounding.period < 60].all()
