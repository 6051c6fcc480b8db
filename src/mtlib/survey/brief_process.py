"""Settings for a process that does one piece of work and ends."""

import atexit
import gc


def spare_the_collector() -> None:
    """Keep Python's cycle collector off the objects of numba and matplotlib, which live as long as the process.

    Sweeping them, as they load and again at exit, is about a quarter of a typical job's time.
    """
    gc.freeze()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
