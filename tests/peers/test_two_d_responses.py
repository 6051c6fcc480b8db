"""The models and responses that REBOCC and Occam2D made, from their own files."""

import pytest

from mtlib.analysis.profile.line_data import TIPPER, TM


def test_by_our_errors_rebocc_has_the_misfit_that_it_reports(files, field_data):
    data = files.rebocc_data(field_data / "two-d/rebocc", ["tm"])
    fitted = files.rebocc_response(field_data / "two-d/rebocc/tms6_resp_tm.004")
    assert data.used.sum(axis=(1, 2)).tolist() == [0, 36 * 31, 0]
    assert files.rms(data.values[TM], fitted, data.errors[TM]) == pytest.approx(0.9895, abs=0.011)


def test_and_so_has_occam2d(files, field_data):
    folder = field_data / "two-d/occam2d"
    data = files.occam_data(folder / "OccamDataFile.dat")
    fitted = files.occam_response(folder / "RESP12.resp", folder / "OccamDataFile.dat")
    assert files.rms(data.values[:TIPPER], fitted[:TIPPER], data.errors[:TIPPER]) == pytest.approx(1.0, abs=0.002)
