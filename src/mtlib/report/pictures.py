"""Figures made small enough to embed."""

import base64
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from mtlib.errors import InputError
from mtlib.report.files import REMEDY

LONGEST_SIDE = 16383  # in pixels, that WebP allows
SAMPLE_STEP = 3  # the palette is chosen from every third pixel of every third row
# Pillow matches colours to a palette at six bits a channel, so closer entries could take each other's pixels.
LEAST_SQUARED_DISTANCE = 100


class Fidelity(NamedTuple):
    """With `colours` None, all are kept."""

    scale: float
    colours: int | None


EXACT = Fidelity(1.0, None)
FINE = Fidelity(1.0, 64)
COMPACT = Fidelity(0.7, 24)


class Picture(NamedTuple):
    """Lossless WebP, in base 64."""

    data: str
    width: int
    height: int


def embed(path: Path, fidelity: Fidelity) -> Picture:
    """Lossy WebP would be no smaller: on line art it needs more bytes than a short palette does."""
    with open(path, "rb") as file:
        try:
            original = Image.open(file, formats=["PNG"]).convert("RGB")
        except (OSError, SyntaxError) as error:
            raise InputError(f"{path}: this is not a whole PNG image. {REMEDY}") from error
    scale = min(fidelity.scale, LONGEST_SIDE / max(original.size))
    image = original if scale == 1 else original.resize(_scaled(original, scale), Image.Resampling.HAMMING)
    if fidelity.colours:
        image = image.quantize(palette=_palette(original, fidelity.colours), dither=Image.Dither.NONE)
    buffer = io.BytesIO()
    image.save(buffer, "WEBP", lossless=True, method=1, quality=0)
    return Picture(base64.b64encode(buffer.getvalue()).decode(), *image.size)


def _scaled(image: Image.Image, scale: float) -> tuple[int, int]:
    return max(round(image.width * scale), 1), max(round(image.height * scale), 1)


def _palette(image: Image.Image, size: int) -> Image.Image:
    """Colours of the image, each in turn the one that those before it serve worst.

    Pillow's quick palette merges pale greys with white, and so erases bands of uncertainty; its others are slow.
    """
    sample = image.resize(_scaled(image, 1 / SAMPLE_STEP), Image.Resampling.NEAREST)
    counts, found = zip(*(sample.getcolors(sample.width * sample.height) or ()), strict=True)
    colours, weights = np.array(found), np.array(counts, float) ** 0.75  # under 1, to give thin lines a say
    chosen = [weights.argmax()]
    distance = np.full(len(colours), np.inf)
    while len(chosen) < size:
        distance = np.minimum(distance, np.square(colours - colours[chosen[-1]]).sum(axis=1))
        need = np.where(distance >= LEAST_SQUARED_DISTANCE, weights * distance, 0)
        if not need.any():
            break
        chosen.append(need.argmax())
    palette = Image.new("P", (1, 1))
    palette.putpalette(colours[chosen].astype(np.uint8).tobytes())
    return palette
