from dataclasses import replace

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.io import transfer_functions
from mtlib.io.models import line, modem
from mtlib.io.models.text import station_codes
from mtlib.settings.inversion import Export
from mtlib.sounding import Site, Sounding, diagonal_covariance

PERIOD = np.array([0.1, 1.0, 10.0])


def sounding(name, latitude=-30.0, longitude=139.0, period=PERIOD, error=1e-4):
    """Synthetic: rho_xy is 100 ohm m and rho_yx 25."""
    z = np.sqrt(5j / period)[:, None] * [1, 10, -5, -2]
    values = np.column_stack([z, np.tile([0.1 + 0.2j, -0.3j], (period.size, 1))])
    errors = np.full(values.shape, error)
    return Sounding(period, values, diagonal_covariance(errors), site=Site(name, latitude, longitude, 50.0))


@pytest.fixture
def written(tmp_path, read_modem):
    def write(*soundings, **options):
        codes = station_codes(own.site.name for own in soundings)
        notes = modem.write_3d(tmp_path / "3d.dat", soundings, codes, Export(), **options)
        return read_modem(tmp_path / "3d.dat"), notes

    return write


def test_x_is_north_and_y_east_whatever_the_axes_of_the_sounding(written):
    blocks, notes = written(sounding("a").rotated(40), sounding("north", -29.99), sounding("east", -30, 139.01))
    header, table = blocks["Full_Impedance"]
    assert not notes and header[:3] == [r"exp(+i\omega t)", "[mV/km]/[nT]", "0.00"]
    places = table.groupby("code")[["x", "y"]].first()
    # A hundredth of a degree at 30 degrees south, on WGS 84.
    assert np.allclose(places.loc[["north", "east"]] - places.loc["a"], [[1108.5, 0], [0, 964.9]], atol=0.2)
    for part, rho, phase in (("ZXY", 100, 45), ("ZYX", 25, -135)):
        own = table[table.part == part]
        assert np.allclose(0.2 * own.period * abs(own.value) ** 2, rho) and len(own) == 9
        assert np.allclose(np.angle(own.value, deg=True), phase)
    tipper = blocks["Full_Vertical_Components"][1]
    assert np.allclose(tipper.value, tipper.part.map({"TX": 0.1 + 0.2j, "TY": -0.3j}))


def test_the_true_response_has_a_misfit_of_one_as_modem_counts_it(written):
    truth = sounding("a", period=np.geomspace(10, 1e4, 300), error=2.0)
    noise = 2.0 * (np.random.default_rng(0).normal(size=(300, 6, 2)) @ [1, 1j]) / np.sqrt(2)
    table = written(replace(truth, values=truth.values + noise))[0]["Full_Impedance"][1]
    residuals = (table.value - truth.values[:, :4].ravel()) / table.error
    assert np.sqrt(np.mean(np.abs(residuals) ** 2) / 2) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("error", [1e-4, 0.0, np.nan])
def test_a_small_or_unknown_error_is_raised_to_the_floor(written, error):
    blocks, _ = written(sounding("a", error=error))
    table = blocks["Full_Impedance"][1]
    assert len(table) == 12 and np.allclose(table.error, 0.05 * np.sqrt(5 * 50 / table.period))
    assert np.allclose(blocks["Full_Vertical_Components"][1].error, 0.03)


def test_what_is_flagged_missing_or_unplaced_is_left_out(written):
    flags = {"flag": np.array(["noise", "", ""]), "flag_tipper": np.array(["", "", "noise"])}
    gap = sounding("gap")
    gap.values[1, [1, 4, 5]] = np.nan
    dead = replace(sounding("dead"), details=dict.fromkeys(flags, np.array(["noise"] * 3)))
    blocks, notes = written(replace(sounding("a"), details=flags), gap, dead, sounding("lost", np.nan))
    z, tipper = (table.groupby(["code", "period"]).size().to_dict() for _, table in blocks.values())
    assert z == {("a", 1): 4, ("a", 10): 4, ("gap", 0.1): 4, ("gap", 1): 3, ("gap", 10): 4}
    assert list(tipper) == [("a", 0.1), ("a", 1), ("gap", 0.1), ("gap", 10)]
    assert "position" in notes[0] and "'lost'" in notes[0] and "'dead'" in notes[1]
    with pytest.raises(InputError, match=r"3d\.dat: no station .*stations\.csv"):
        written(dead, sounding("lost", np.nan))


def test_a_survey_with_no_tipper_has_no_such_block(written):
    own = sounding("a")
    own.values[:, 4:] = np.nan
    assert list(written(own, label="São João,\n> #1")[0]) == ["Full_Impedance"]


def test_periods_that_differ_by_rounding_are_one_and_keep_their_resistivity(written):
    blocks, notes = written(sounding("a"), sounding("b"), sounding("c", period=1.008 * PERIOD))
    table = blocks["Full_Impedance"][1].query("part == 'ZXY'")
    assert not notes and table.period.tolist() == [*PERIOD] * 3
    assert np.allclose(0.2 * table.period * abs(table.value) ** 2, 100, rtol=1e-5)


def test_unlike_periods_stay_and_are_told_of(written):
    blocks, notes = written(*(sounding(f"s{k}", period=PERIOD * 1.2**k) for k in range(3)))
    assert blocks["Full_Impedance"][1].period.nunique() == 9 and "9 in all, and at most 3 each" in notes[0]


def test_no_two_periods_are_within_a_microsecond(written):
    blocks, notes = written(sounding("a", period=np.array([4e-6, 4.8e-6, 5.5e-6, 6e-6, 1e-3])))
    assert blocks["Full_Impedance"][1].period.unique().tolist() == [4e-6, 5.5e-6, 1e-3] and "2 periods" in notes[0]


def test_codes_are_short_plain_and_distinct():
    names = ["São 1", "Sao_1", "Sao/1", "a_very_long_name_1", "a_very_long_name_2", "a_very_lon_2", "北", "南", "3*x"]
    codes = list(station_codes(names).values())
    assert codes == ["Sao_1_2", "Sao_1", "Sao_1_3", "a_very_long_", "a_very_lon_3", "a_very_lon_2", "_", "__2", "3_x"]


def test_in_two_dimensions_y_is_measured_from_the_edge_of_the_model(tmp_path, make_line, read_modem):
    data = make_line()
    data = line.to_write(data.leaving_out((np.arange(4) == 1)[:, None], "noise"))
    mesh = line.flat_mesh(data)
    modem.write_2d(tmp_path / "2d.dat", data, mesh, station_codes(data.stations))
    modem.write_model(tmp_path / "2d.rho", mesh, np.full(mesh.shape, 30.0))
    columns, rows, kind, *numbers = (tmp_path / "2d.rho").read_text().split()
    widths, _, _, logs = np.split(np.array(numbers, float), np.cumsum([int(columns), int(rows), 1]))
    assert kind == "LOGE" and logs.size == int(columns) * int(rows) and np.allclose(np.exp(logs), 30)
    blocks = read_modem(tmp_path / "2d.dat")
    for mode, rho, phase in (("TE", 100, 45), ("TM", 10, -135)):
        table = blocks[f"{mode}_Impedance"][1]
        assert set(table.part) == {mode} and table.code.unique().tolist() == ["s0", "s2", "s3"]
        assert np.allclose(0.2 * table.period * abs(table.value) ** 2, rho)
        assert np.allclose(np.angle(table.value, deg=True), phase)
        assert np.allclose(table.error, 0.02 * abs(table.value) / np.sqrt(2))
        assert np.allclose(table.y.unique() - table.y[0], [0, 1700, 4000])
        assert table.y[0] == pytest.approx(widths.sum() - table.y.max(), abs=0.1)


def test_paralana_agrees_with_the_file_that_mtpy_wrote(written, field_data, read_modem, tmp_path):
    """Theirs is interpolated to 13 periods, on a UTM grid that is 0.64 degrees from north there."""
    soundings = [transfer_functions.read(path) for path in sorted(field_data.glob("paralana/*.edi"))]
    ours = written(*soundings)[0]["Full_Impedance"][1]
    theirs = read_modem(field_data / "two-d/modem/ModEM_Data.dat")["Full_Impedance"][1]
    misfits, ratios = [], []
    for (code, part), own in theirs.groupby(["code", "part"]):
        mine = ours[(ours.code == code) & (ours.part == part)]
        value, error = (np.interp(np.log(own.period), np.log(mine.period), mine[key]) for key in ("value", "error"))
        misfits += list(abs(value - own.value) / own.error)
        ratios += list(error / own.error)
    assert len(misfits) == 13 * 15 * 4 and np.percentile(misfits, 95) < 0.2  # of an error of 5 %
    assert np.median(ratios) == pytest.approx(1, abs=0.01)
    here, there = (table.groupby("code")[["x", "y"]].first() @ np.array([1, 1j]) for table in (ours, theirs))
    assert abs((here - here.mean()) * np.exp(-1j * np.radians(0.64)) - (there - there.mean())).max() < 5
