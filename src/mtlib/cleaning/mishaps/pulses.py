"""Whether a dipole that seems dead is only hidden by pulses, as of an electric fence. Despiking brings that back."""

import numpy as np

from mtlib.cleaning.mishaps.blocks import Blocks
from mtlib.numerics.spans import evenly

BLOCKS_READ, SAMPLES_READ = 24, 2**14
PULSE = 8.0  # times the median size of an increment: over five standard deviations of Gaussian noise
PULSED = 0.9  # of the increments' power; with less in pulses, they are not what hides the signal
SEGMENT, FEWEST_SEGMENTS = 32, 40
LIVE = 0.3  # squared coherence, which pure noise passes at one frequency once in a million, in so many segments


def is_live_between_pulses(blocks: Blocks, dipole: str, which: np.ndarray) -> bool:
    """Whether, with its pulses blanked, it follows hx or hy in the first and in the second half of these blocks."""
    places = np.flatnonzero(which)
    halves = np.array_split(places[evenly(places.size, BLOCKS_READ)], 2)
    return all(_follows(np.hstack([_segments(blocks, dipole, k) for k in half])) for half in halves if half.size)


def _segments(blocks: Blocks, dipole: str, block: int) -> np.ndarray:
    """The increments of the dipole, hx and hy, (3, segment, sample), in the segments that have no gap."""
    span = slice(blocks.first[block], min(blocks.stop[block], blocks.first[block] + SAMPLES_READ))
    samples = blocks.runs[blocks.run[block]].samples
    steps = np.diff([samples[name][span].astype(float) for name in (dipole, "hx", "hy")])
    segments = steps[:, : steps.shape[1] // SEGMENT * SEGMENT].reshape(3, -1, SEGMENT)
    return segments[:, np.isfinite(segments).all(axis=(0, 2))]


def _follows(segments: np.ndarray) -> bool:
    if segments.shape[1] < FEWEST_SEGMENTS:
        return False
    size = np.abs(segments[0])
    pulses = size > PULSE * np.median(size)
    if not np.sum(size[pulses] ** 2) > PULSED * np.sum(size**2):
        return False
    # Only segments with no pulse count: a pulse's tail is loud too, and H may hold a trace of it.
    calm = segments[:, ~pulses.any(axis=1)]
    if calm.shape[1] < FEWEST_SEGMENTS:
        return False
    spectra = np.fft.rfft(calm * np.hanning(SEGMENT))[..., 2:-1]
    shared, power = np.abs(np.sum(spectra[0] * spectra[1:].conj(), axis=1)) ** 2, np.sum(np.abs(spectra) ** 2, axis=1)
    return bool(np.any(shared > LIVE * power[0] * power[1:]))
