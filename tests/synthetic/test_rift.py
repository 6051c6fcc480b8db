"""The demo's 2-D earth, and what its recordings give back."""

from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.analysis.distortion.decompose import decompose
from mtlib.analysis.distortion.regional import line_data
from mtlib.analysis.profile.geometry import project
from mtlib.analysis.profile.layout import lay_out
from mtlib.inversion.two_d.forward import respond
from mtlib.inversion.two_d.invert import invert_line
from mtlib.plots.section_2d.truth import plot_beside_truth
from mtlib.settings.analysis import Strike
from mtlib.settings.inversion import TwoD
from mtlib.sounding import Site
from mtlib.synthetic import Layers, demo, rift

LINE = demo.STATIONS[:-1]
BETWEEN = np.sqrt(rift.PERIODS[1:] * rift.PERIODS[:-1])[[1, 4, 7]]  # as far as can be from those that were solved


def test_the_stations_positions_are_their_places_across_the_strike():
    _, place = project(*np.array([(station.latitude, station.longitude) for station in LINE]).T)
    across = (place * np.exp(-1j * np.radians(rift.STRIKE))).imag
    np.testing.assert_allclose(across - across[0], demo.ACROSS, atol=10)


@pytest.mark.slow
def test_the_interpolated_responses_are_those_of_a_finer_mesh():
    mesh = rift.mesh().refined()
    exact = respond(mesh, rift.model(mesh), np.array(demo.ACROSS), BETWEEN)
    found = np.stack([station.earth.regional(BETWEEN) for station in LINE], axis=1)
    np.testing.assert_allclose(found[:2], exact[:2], rtol=0.02)
    np.testing.assert_allclose(found[2], exact[2], atol=0.01)


def test_short_periods_in_the_basin_see_the_cover_on_the_sediments():
    period = np.array([0.02, 0.05])
    layered = Layers((rift.COVER, rift.SEDIMENTS), (rift.COVER_DEPTH,)).impedance(period)
    np.testing.assert_allclose(LINE[3].earth.regional(period)[:2], [layered, -layered], rtol=0.03)


def test_two_recordings_give_back_the_strike_the_distortion_and_the_tipper():
    stations, soundings = (LINE[6], LINE[11]), {}
    for station in stations:
        found = mtlib.process(mtlib.Record(demo.station_samples(station.name), demo.RATE), threads=1)
        soundings[station.name] = replace(found, site=Site(station.name, station.latitude, station.longitude))
        tipper = station.earth.sounding(found.period).values[:, 4:]
        assert np.abs(tipper).max() > 0.15
        assert np.median(np.abs(found.values[:, 4:] - tipper)) < 0.01
    found = decompose(soundings, lay_out([sounding.site for sounding in soundings.values()]), Strike())
    assert found.strike.angle == pytest.approx(rift.STRIKE, abs=1)
    for station in stations:
        fit, true = found.stations[station.name], station.earth
        assert (fit.twist, fit.shear) == pytest.approx((true.twist, true.shear), abs=1)


@pytest.mark.slow
def test_the_twelve_stations_resolve_the_basin_and_the_conductor():
    period, soundings = 10 ** (np.arange(-10, 12) / 7), {}  # the periods that the recordings give
    for own in LINE:
        site = Site(own.name, own.latitude, own.longitude, own.elevation)
        exact = own.earth.sounding(period)
        errors = 0.005 * np.where(np.arange(6) < 4, np.abs(exact.values[:, 1:3]).mean(axis=1, keepdims=True), 1)
        soundings[own.name] = replace(exact, site=site, covariance=errors[..., None] ** 2 * np.eye(6, dtype=complex))
    layout = lay_out([sounding.site for sounding in soundings.values()])
    section = invert_line(line_data(soundings, layout, decompose(soundings, layout, Strike())), TwoD(), 1)
    depth, y = section.mesh.centres
    truth, shown = rift.resistivity(y, depth[:, None]), np.outer(depth < 6000, (y > 0) & (y < demo.ACROSS[-1]))
    for value in (rift.COVER, rift.SEDIMENTS, rift.CONDUCTOR, rift.BASEMENT):
        assert value / 2.5 < np.median(section.resistivity[shown & (truth == value)]) < 2.5 * value
    assert "Synthetic data" in [text.get_text() for text in plot_beside_truth(section).texts]
