"""Other people's recordings, against EMTF's results for them."""

import numpy as np

from mtlib.io.calibration import read_response
from mtlib.io.text import read_text
from mtlib.processing.chain import process
from mtlib.record import CHANNELS, Calibration, Record
from mtlib.settings import Settings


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


def test_doliani_agrees_with_emtf(field_data):
    folder = field_data / "doliani"
    calibration = {
        name: Calibration(-1 if name == "ex" else 1, response=read_response(f"response_{name}.csv", folder))
        for name in CHANNELS
    }
    record = Record(read_text(folder / "d05_counts.txt"), 2.0, calibration=calibration)
    sounding = process([record], [], Settings()).sounding
    assert rms_log_ratio(sounding, *emtf_impedance(folder / "d05l1_1.zss"), 2.4, 170) < 0.06


def test_egberts_half_space_has_100_ohm_m(field_data):
    record = Record(read_text(field_data / "emtf-synthetic/DATA/test1.asc"), 1.0)
    sounding = process([record], [], Settings()).sounding
    use = (sounding.period >= 5) & (sounding.period <= 200)
    for name in ("zxy", "zyx"):
        assert abs(np.median(sounding.rho(name)[0][use]) - 100) < 6
