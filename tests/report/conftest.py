"""Reports of made-up result files, and a headless Chromium to open them in."""

import csv
import os
import shutil

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver

from mtlib.report import contents
from mtlib.report.page import write_report
from mtlib.survey import paths

FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"


def write_csv(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture(scope="session")
def make_report(tmp_path_factory):
    """A function of {station: cells of its summary}. The cell `error` is its relative error of Z, and
    `shift_error` that of a static shift of 2.

    With `notes_2d`, the cell of that name, it has a 2-D section.
    """

    def make(stations, label="Synthetic data", notes_2d=None):
        folder = tmp_path_factory.mktemp("report")
        usual = {"status": "ok", "warnings": "", "failure": "", "periods": 20}
        files = [write_csv(folder / paths.SUMMARY, [{"station": n, **usual, **own} for n, own in stations.items()])]
        errors = {name: own["shift_error"] for name, own in stations.items() if "shift_error" in own}
        if shifts := [{"station": name, "factor_xy": 2, "factor_xy_err": 2 * error} for name, error in errors.items()]:
            files.append(write_csv(folder / paths.STATIC_SHIFT, shifts))
        figures = [figure.pattern for figure in contents.SURVEY_FIGURES]
        if notes_2d is not None:
            files.append(write_csv(folder / paths.SUMMARY_2D, [{"rms": 1, "notes": notes_2d}]))
            figures += [figure.pattern for figure in (contents.SECTION_2D, *contents.FIT_2D_FIGURES)]
        for name, own in stations.items():
            if own.get("status") != "failed":
                z = {"re": 3, "im": 4, "err": 5 * own.get("error", 0.01)}
                row = {f"z{mode}_{part}": value for mode in ("xy", "yx") for part, value in z.items()}
                files.append(write_csv(folder / paths.IMPEDANCE.format(station=name), [row]))
                figures += [figure.pattern.format(station=name) for figure in contents.STATION_FIGURES]
        for figure in figures:
            (folder / figure).parent.mkdir(parents=True, exist_ok=True)
            Image.fromarray(np.uint8(255 * np.tri(60, 90))).save(folder / figure)
        write_report(folder / paths.REPORT, [*files, *(folder / figure for figure in figures)], label=label)
        return folder / paths.REPORT

    return make


@pytest.fixture(scope="session")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (*FLAGS.split(), "disable-sync", "window-size=1300,900", *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running
