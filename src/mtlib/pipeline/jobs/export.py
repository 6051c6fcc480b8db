"""What the rules of the target `export` call. results/export/README.txt says which files a survey has, and why."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from mtlib.analysis.distortion.regional import require_section
from mtlib.analysis.profile.layout import Layout
from mtlib.analysis.profile.line_data import TIPPER, LineData
from mtlib.errors import InputError
from mtlib.inversion.two_d.selection import select
from mtlib.io.models import line, modem, occam2d
from mtlib.io.models.periods import unlike_periods
from mtlib.io.models.text import write_lines
from mtlib.settings.inversion import TwoD
from mtlib.survey import paths

NO_IMPEDANCE = "No TE or TM impedance is left to invert. See the setting section_2d, and the stations' flags."
DESCRIPTIONS = {
    paths.MODEM_3D: "ModEM 3-D data: every placed station, as measured, with x north and z = 0",
    paths.MODEM_2D: "ModEM 2-D data: TE and TM, with y from the left edge of the model below",
    paths.MODEM_2D_MODEL: "A half-space to start from. Run: Mod2DMT -I NLCG modem_2d.rho modem_2d.dat",
    paths.OCCAM_DATA: "Occam2D data",
    paths.OCCAM_MESH: "Occam2D mesh",
    paths.OCCAM_MODEL: "Occam2D blocks",
    paths.OCCAM_STARTUP: "A half-space to start from. Run, in that folder: Occam2D Occam2DStartup",
    paths.SECTION_VTK: "mtlib's section, for ParaView. The target export builds it, and export_data does not",
}


def write_contents(
    path: str, layout: Layout, data: LineData | None, codes: Mapping[str, str], settings: TwoD, label: str
) -> list[str]:
    """Write README.txt, delete the 2-D files of an earlier run that it no longer lists, and return the warnings."""
    files, notes = [paths.MODEM_3D], []
    try:
        chosen = select(require_section(data, layout), settings)
    except InputError as error:
        warnings = [f"There are no 2-D files. {error}"]
    else:
        files += [paths.SECTION_VTK] * bool(chosen.used.any())
        if chosen.used[:TIPPER].any():
            files += paths.EXPORT_2D
            warnings = unlike_periods(line.to_write(chosen).values)
            notes = [
                f"The 2-D data has x along the strike, at {chosen.strike:.1f} degrees. Twist and shear are taken out.",
                "Static shift is not taken out, and the 2-D meshes are flat.",
                *layout.notes,
                *chosen.notes,
            ]
        else:
            warnings = [f"There are no 2-D data files. {NO_IMPEDANCE}"]
    notes += [f"The station {name!r} has the code {code}." for name, code in codes.items() if name != code]
    for file in DESCRIPTIONS.keys() - files:
        Path(file).unlink(missing_ok=True)
    if paths.OCCAM_DATA not in files:
        with suppress(OSError):  # there is no such folder, or the user has files in it
            Path(paths.OCCAM_DATA).parent.rmdir()
    heading = f"Exported by mtlib: {' '.join(label.split())}".removesuffix(": ")
    listing = [f"{_name(file):<27}{text}" for file, text in DESCRIPTIONS.items() if file in files]
    remarks = [f"- {' '.join(note.split())}" for note in (*warnings, *notes)]
    write_lines(path, [heading, "", *listing, "", *remarks])
    return warnings


def _name(file: str) -> str:
    return file.removeprefix(f"{paths.EXPORT}/")


def listed_in(contents: str, files: Sequence[str]) -> list[str]:
    """Those of `files` that README.txt lists."""
    names = {text.partition(" ")[0] for text in Path(contents).read_text("utf-8", "replace").splitlines()}
    return [file for file in files if _name(file) in names]


def write_line(data: LineData, codes: Mapping[str, str], settings: TwoD, label: str) -> list[str]:
    """The inputs of ModEM's 2-D program and of Occam2D, on one mesh. It returns the warnings."""
    data = line.to_write(select(data, settings))
    if not data.used[:TIPPER].any():
        raise InputError(NO_IMPEDANCE)
    mesh, start = line.flat_mesh(data), line.half_space(data)
    files = occam2d.Files(paths.OCCAM_DATA, paths.OCCAM_MESH, paths.OCCAM_MODEL, paths.OCCAM_STARTUP)
    occam2d.write(files, data, mesh, start, codes, settings, label)
    modem.write_model(paths.MODEM_2D_MODEL, mesh, np.full(mesh.shape, start))
    return modem.write_2d(paths.MODEM_2D, data, mesh, codes, label)
