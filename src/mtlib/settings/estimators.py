"""The estimators, each as the defaults that it gives the sections of the settings. See docs/method/estimators.md.

This module imports no library, so that `mtlib --help` can list them.
"""

from typing import Any

MANY_SEGMENTS = 16384  # where the candidates are the result, and no fit on every sample follows


def _baseline(method: str, rule: str = "narrowest", **sections: dict[str, Any]) -> dict[str, Any]:
    """A method on its own: no screening before it, and no weighted fit after it."""
    return {
        **sections,
        "grid": {"segments": MANY_SEGMENTS, **sections.get("grid", {})},
        "preparation": {"screen": False, **sections.get("preparation", {})},
        "regression": {"method": method},
        "selection": {"rule": rule, "refine": False},
    }


_MULTITAPER = {"spectrum": "multitaper", "taper_widths": (1.5, 2, 3, 4, 6)}
_WIDE = {"lengths": (64, 128, 256, 512), "taper_widths": (1, 2, 3), "bandwidth": (0.12, 0.7)}
_CLASSICAL: dict[str, Any] = {
    "periods": {"per_decade": 10},
    "preparation": {"decimate": True},
    "grid": {
        "spectrum": "banded",
        "lengths": (256, 1024),
        "order_fractions": (),
        "orders": {},
        "bandwidth": None,
        "overlap": 0.0,
    },
}
_AUTOREGRESSIVE: dict[str, Any] = {
    "preparation": {"decimate": True, "screen": True},
    "grid": {"spectrum": "autoregressive", "lengths": (32,), "segments": 2**15},
}
_WAVELET: dict[str, Any] = {
    "periods": {"per_decade": 10},  # at seven, the narrowest wavelets would leave a third of the spectrum unused
    "preparation": {"decimate": True, "screen": True},
    "grid": {"spectrum": "morlet", "lengths": (64,)},
}

ESTIMATORS: dict[str, dict[str, Any]] = {
    "default": {},
    "least_squares": _baseline("least_squares"),
    "huber": _baseline("huber"),
    "multitaper": _baseline("lms_rls", "consensus", grid=_MULTITAPER),
    "classical": _baseline("classical", **_CLASSICAL),
    "stack_median": _baseline("stack_median"),
    "stack_nearest": _baseline("stack_nearest"),
    "stack_weighted": _baseline("stack_weighted"),
    # These three screen, since noise that spoils every segment, such as the mains, leaves nothing to choose or weigh.
    "rhoplus": _baseline("lms_rls", "rhoplus", grid=_WIDE, preparation={"screen": True}),
    "autoregressive": _baseline("least_squares", **_AUTOREGRESSIVE),
    "wavelet": _baseline("lms_rls", "consensus", **_WAVELET),
}
METHOD_NAMES = tuple(dict.fromkeys(e["regression"]["method"] if e else "lms_rls" for e in ESTIMATORS.values()))
