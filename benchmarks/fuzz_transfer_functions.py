"""Damage transfer-function files at random; reading one must end in a sound result or an InputError that names it.

    python benchmarks/fuzz_transfer_functions.py [--seconds CPU_A_FORMAT] [--seed N] [--format NAME] [FILE...]

It starts from a synthetic sounding in each format, and from any files given. Each input that fails is kept in a
temporary folder, and the exit is then 1.
"""

import argparse
import logging
import random
import re
import tempfile
import time
import traceback
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io import transfer_functions
from mtlib.sounding import Site, Sounding

WORDS = (
    *("", "0", "-1", "-999", "999", "1e32", "1e29", "1e-320", "1e999", "nan", "inf", "9" * 5000, "1,5", "****", "²"),
    *("\n", " " * 5000, "\0", '"', ",", ";", "&", "&a;", "&#0;", "<", ">", "<a>" * 50, "//", "=", "%ff", "#", "é"),
    *("\n>END\n", "\n>FREQ //0\n", "\n>ZROT //1\n5\n", " ROT=NONE ", "\nZXY\n0\n", "\nperiod :\n", "Hx", "HZ"),
)
SLOWEST = 2.0  # s of CPU for one file


def synthetic_files(folder):
    rng = np.random.default_rng(0)
    root = rng.normal(size=(3, 6, 6, 2)) @ [1, 1j]
    values, covariance = rng.normal(size=(3, 6, 2)) @ [1, 1j], root @ root.conj().transpose(0, 2, 1)
    flags = {"flag": np.array(["", "few segments", ""])}
    sounding = Sounding(np.array([1.0, 10, 100]), values, covariance, 20, Site("São 1", -23, -51, 600), flags)
    for each in transfer_functions.FORMATS.values():
        transfer_functions.write(path := folder / f"synthetic{each.extensions[0]}", sounding)
        yield path


def damaged(text, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        pieces = re.split(rng.choice((r"(\n)", r"([\s,<>=\"]+)", r"([-+.\d]+)")), text)
        reach = len(pieces) if rng.random() < 0.6 else min(len(pieces), 200)
        here, there = rng.randrange(reach), rng.randrange(len(pieces))
        match rng.randrange(8):
            case 0:
                del pieces[here : here + rng.choice((1, 2, 20))]
            case 1:
                pieces[here], pieces[there] = pieces[there], pieces[here]
            case 2:
                pieces[here] += pieces[there]
            case 3:
                del pieces[there + 1 :]
            case 4:
                word = rng.choice(WORDS[:12])
                pieces = [word if piece == pieces[here] else piece for piece in pieces]
            case _:
                pieces[here] = rng.choice(WORDS)
        text = "".join(pieces)[:500_000]
    return text


def outcome(path, rng):
    """Read the file, and now and then write what it gave. Anything but the two outcomes raises."""
    start = time.process_time()
    try:
        transfer_functions.recognise(path)
        sounding = transfer_functions.read(path)
    except InputError as error:
        assert re.fullmatch(rf"{re.escape(str(path))}(, .+:)? .+\. [A-Z].+\.", str(error), re.S), error
        assert len(str(error)) < 600
        return "refused"
    finally:
        assert time.process_time() - start < SLOWEST
    assert (sounding.period > 0).all() and (np.diff(sounding.period) >= 0).all() and np.isfinite(sounding.angle)
    assert not np.isinf(sounding.values).any() and not np.isinf(sounding.errors).any()
    if rng.random() < 0.2:
        extension = rng.choice(list(transfer_functions.FORMATS.values())).extensions[0]
        transfer_functions.write(path.with_name(f"out{extension}"), sounding)
    return "read"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--format", choices=transfer_functions.FORMATS, help="only this one")
    options = parser.parse_args()
    logging.disable()
    warnings.simplefilter("error")
    rng, folder = random.Random(options.seed), Path(tempfile.mkdtemp(prefix="fuzz"))
    seeds, failures = defaultdict(list), set()
    for path in (*synthetic_files(folder), *options.files):
        seeds[transfer_functions.recognise(path)].append(path.read_text("utf-8", "replace"))
    for name in [options.format] if options.format else transfer_functions.FORMATS:
        texts, counts, end = seeds[name], Counter(), time.process_time() + options.seconds
        while time.process_time() < end:
            path = folder / "input"
            path.write_text(damaged(rng.choice(texts), rng), "utf-8")
            try:
                counts[outcome(path, rng)] += 1
            except Exception as error:  # noqa: BLE001 - these are what the fuzzer looks for
                counts["failed"] += 1
                frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "mtlib" in frame.filename]
                where = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else "a check"
                if (name, where) not in failures:
                    failures.add((name, where))
                    print(path.rename(folder / f"failure{len(failures)}"), where, repr(error)[:300], flush=True)
        print(name, dict(counts), flush=True)
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
