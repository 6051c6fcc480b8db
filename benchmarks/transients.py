"""Process synthetic stations beside switched currents, with no remote, and score each kind."""

import argparse
import logging

from noisy_station import scored

from mtlib.synthetic.noise.switching import Switching

SAMPLES = 2**17
COLUMNS = ("Events", "Error, %", "Coverage", "Periods flagged, %", "Deceit")
CLOCKED = Switching(every=7.03, regular=True, amplitudes="on_off", decay=300, ringing=True)
KINDS = {
    "As above": Switching(),
    "100 times H": Switching(strength=100),
    "Every 0.5 s": Switching(every=0.5),
    "Between samples, with ringing": Switching(ringing=True),
    "Three sources, with a decay of 20 s": Switching(sources=3, decay=20),
    "A coupling that drifts": Switching(drift=0.5),
    "On and off by a clock, with ringing": CLOCKED,
    "Decays from 1.5 to 6 s, from event to event": Switching(variation=2),
    "Decays from 0.05 to 0.45 s, from event to event": Switching(decay=0.15, variation=3),
    "Two sources, with decays from 1.5 to 6 s": Switching(variation=2, sources=2),
}


def row(name: str, kind: Switching, seed: int) -> str:
    error, coverage, flagged, deceit = scored(kind, SAMPLES, seed)
    return f"| {name} | {error:.1f} | {coverage:.2f} | {flagged:.0f} | {deceit:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first row; each row takes the next")
    first = parser.parse_args().first
    logging.disable(logging.WARNING)
    print(f"| {' | '.join(COLUMNS)} |\n|{' --- |' * len(COLUMNS)}")
    for seed, (name, kind) in enumerate(KINDS.items(), first):
        print(row(name, kind, seed), flush=True)


if __name__ == "__main__":
    main()
