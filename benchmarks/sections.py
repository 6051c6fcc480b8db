"""Our 2-D sections beside those of REBOCC and Occam2D, on their data. It needs MTLIB_FIELD_DATA."""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import two_d_files as files
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from PIL import Image

from mtlib.analysis.profile.line_data import TIPPER, TM
from mtlib.inversion.two_d.invert import invert_line
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.section import SEEN
from mtlib.io.cache import load
from mtlib.plots.section_2d.model import draw_model, draw_stations, frame
from mtlib.plots.style import MUTED, heading, log_ticks, look, panel_at
from mtlib.settings.inversion import TwoD
from mtlib.sounding import apparent_resistivity
from mtlib.survey import paths

IMAGES = Path(__file__).parents[1] / "docs/images"


def rebocc(folder, out, threads):
    """TM alone, with REBOCC's errors. The data has no static shift, and REBOCC solved for none."""
    data = files.rebocc_data(folder / "two-d/rebocc", ["tm"])
    theirs = files.rebocc_model(folder / "two-d/rebocc/tms6_model.004")
    fitted = files.rebocc_response(folder / "two-d/rebocc/tms6_resp_tm.004")
    their_rms = files.rms(data.values[TM], fitted, data.errors[TM])
    print(f"REBOCC's synthetic TM data. Its own model has an RMS of {their_rms:.3f} by these errors.")
    panels = [(f"REBOCC, RMS {their_rms:.2f}", *theirs, None)]
    for norm in ("smooth", "sharp"):
        settings = TwoD(modes=("tm",), error_floor_tm=files.REBOCC_FLOOR, static_shift=False, norm=norm)
        start = time.perf_counter()
        section = invert_line(data, settings, threads)
        print(f"  mtlib, {norm}: {outcome(section)}, {time.perf_counter() - start:.0f} s")
        print(f"    {difference(section, *theirs, 150e3)}")
        panels.append((f"mtlib, {norm}, RMS {section.rms:.2f}", section.mesh, section.resistivity, section.sensitivity))
    credit = "Data and the first model: the test example of REBOCC (Siripunvaraporn and Egbert 2000)."
    draw(out / "rebocc.png", "REBOCC's test data, TM alone", "Synthetic", credit, panels, data.y, 150e3, (10, 1000))


def paralana(folder, out, threads, survey):
    """With no setting. Occam2D had only the periods up to 0.85 s, so the models are compared as deep as those see."""
    if survey:
        section = load(survey / paths.SECTION_2D_CACHE)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            survey = Path(scratch, "paralana")
            mtlib("new", survey, *sorted(folder.glob("paralana/*.edi")))
            mtlib("run", survey, "section_2d", "--cores", str(threads))
            section = load(survey / paths.SECTION_2D_CACHE)
    ours, folder = section.data, folder / "two-d/occam2d"
    data = files.occam_data(folder / "OccamDataFile.dat")
    fitted = files.occam_response(folder / "RESP12.resp", folder / "OccamDataFile.dat")
    their_rms = files.rms(data.values[:TIPPER], fitted[:TIPPER], data.errors[:TIPPER])
    mesh, resistivity = files.occam_model(folder / "ITER12.iter")
    # The two strikes differ, and so do the stations' distances across them.
    slope, shift = np.polyfit(data.y, [ours.y[ours.stations.index(name)] for name in data.stations], 1)
    way = 1 if slope > 0 else -1
    theirs = Mesh((slope * mesh.y + shift)[::way], mesh.depth, mesh.elevation), resistivity[:, ::way]
    longest = data.period[-1]
    depth = 503 * np.sqrt(longest * np.median(apparent_resistivity(longest, data.values[:TIPPER, :, -1])))
    print(f"Paralana. Occam2D: strike 7, periods to {longest:.2f} s, RMS {their_rms:.3f} with floors of 10 % of rho.")
    print(f"  mtlib: strike {ours.strike:.1f}, periods to {ours.period[-1]:.0f} s, {outcome(section)}")
    print(f"    {difference(section, *theirs, depth)}")
    te, tm = np.exp(np.log(section.gains).mean(axis=1))
    print(f"    geometric mean of our static shifts: TE {te:.2f}, TM {tm:.2f}. Occam2D solved for none.")
    panels = [
        (f"Occam2D, periods to {longest:.2f} s, RMS {their_rms:.2f}", *theirs, None),
        (
            f"mtlib with no setting, periods to {ours.period[-1]:.0f} s, RMS {section.rms:.2f}",
            *(Mesh(section.mesh.y, section.mesh.depth, np.zeros(section.mesh.y.size)), section.resistivity),
            section.sensitivity,
        ),
    ]
    credit = (
        "Data: University of Adelaide. Data and Occam2D's model are from MTpy's examples. The errors differ.\n"
        "The dashed line is the skin depth of Occam2D's longest period."
    )
    draw(out / "paralana.png", "Paralana, South Australia", "", credit, panels, ours.y, 2500, (1, 100), depth)


def mtlib(*arguments):
    subprocess.run([sys.executable, "-m", "mtlib", *arguments], check=True, stdout=sys.stderr)


def outcome(section):
    return f"RMS {section.rms:.3f} on {section.data.used.sum()} values, {len(section.history['rms']) - 1} iterations"


def at(mesh, model, depth, y):
    return model[np.ix_(np.searchsorted(mesh.depth, depth) - 1, np.searchsorted(mesh.y, y) - 1)]


def difference(section, mesh, resistivity, bottom):
    """At evenly spread points between the end stations, down to `bottom`, where our sensitivity is `SEEN` or more."""
    steps = (np.arange(200) + 0.5) / 200
    points = bottom * steps, section.data.y.min() + np.ptp(section.data.y) * steps
    seen = at(section.mesh, section.sensitivity, *points) >= SEEN
    ours, theirs = (
        np.log10(at(*model, *points))[seen] for model in ((section.mesh, section.resistivity), (mesh, resistivity))
    )
    return (
        f"log10 rho less theirs, on the {seen.mean():.0%} of the top {bottom / 1000:.3g} km that the data see: "
        f"mean {np.mean(ours - theirs):+.2f}, RMS {np.sqrt(np.mean((ours - theirs) ** 2)):.2f}, "
        f"correlation {np.corrcoef(ours, theirs)[0, 1]:.2f}"
    )


def draw(path, title, label, credit, panels, y, depth, limits, dashed=None):
    """A panel a model, each (title, mesh, resistivity, sensitivity), in a row and on one scale."""
    width, wide, high, gap = 11.0, 9.2 / len(panels), 2.5, 0.18
    with look():
        figure = Figure(figsize=(width, 4.35))
        heading(figure, title, label, left=0.7)
        for k, (name, mesh, resistivity, sensitivity) in enumerate(panels):
            panel = panel_at(figure, 0.7 + k * wide, 1.0, wide - gap, high)
            colours = draw_model(panel, mesh, resistivity, sensitivity, LogNorm(*limits))
            frame(panel, mesh, y.min() - 0.03 * np.ptp(y), y.max() + 0.03 * np.ptp(y), depth)
            draw_stations(panel, mesh, y)
            panel.set_title(name, pad=12, loc="left", size=10)
            panel.set_xlabel("Distance (km)")
            if dashed:
                panel.axhline(dashed / 1000, color="white", linestyle="--", linewidth=0.9)
            if k:
                panel.set(ylabel="", yticklabels=[])
        bar = panel_at(figure, 9.95, 1.0, 0.16, high)
        figure.colorbar(colours, cax=bar, extend="both", label="Resistivity (Ω m)")
        log_ticks(bar.yaxis, *limits)
        figure.text(0.7 / width, 0.02, f"{credit} mtlib's model fades where the data cannot see.", size=9, color=MUTED)
        figure.savefig(image := io.BytesIO(), format="png", dpi=100)
    Image.open(image).convert("RGB").save(path, optimize=True)
    print(f"  {path}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=("rebocc", "paralana"), default=("rebocc", "paralana"))
    parser.add_argument("--survey", type=Path, help="a survey of Paralana on which section_2d has run")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--out", type=Path, default=IMAGES, help="the folder of the figures")
    options = parser.parse_args()
    if not (folder := os.environ.get("MTLIB_FIELD_DATA")):
        parser.error("set MTLIB_FIELD_DATA to the folder that holds two-d/ and paralana/")
    options.out.mkdir(parents=True, exist_ok=True)
    if "rebocc" in options.parts:
        rebocc(Path(folder), options.out, options.threads)
    if "paralana" in options.parts:
        paralana(Path(folder), options.out, options.threads, options.survey)


if __name__ == "__main__":
    main()
