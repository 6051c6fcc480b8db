"""Which of a line's data are inverted or exported, and with what errors."""

from dataclasses import replace

import numpy as np

from mtlib.analysis.profile.line_data import MODES, TE, TM, LineData
from mtlib.settings.inversion import TwoD

# A 2-D earth all but never takes a phase out of its quadrant. This much is allowed for noise, in degrees.
BEYOND_QUADRANT = 10.0


def select(data: LineData, settings: TwoD) -> LineData:
    """The data with its errors floored, and with what the settings or a 2-D earth do not allow left out."""
    data = data.leaving_out(~np.isin(MODES, settings.modes)[:, None, None], "mode not chosen")
    outside = (data.period < (settings.shortest or 0)) | (data.period > (settings.longest or np.inf))
    data = data.leaving_out(outside, "period not chosen")
    floors = np.full(data.values.shape, settings.error_floor_tipper)
    astray = np.zeros(data.values.shape, bool)
    for mode, share, sign in ((TE, settings.error_floor_te, 1), (TM, settings.error_floor_tm, -1)):
        z = sign * data.values[mode]
        floors[mode] = share * np.abs(z)
        astray[mode] = (np.abs(np.angle(z / np.sqrt(1j), deg=True)) > 45 + BEYOND_QUADRANT) | (z == 0)
    return replace(data.leaving_out(astray, "phase out of quadrant"), errors=np.maximum(data.errors, floors))
