"""What a fit's sums show of the bias that it would have with no remote."""

import numpy as np

from mtlib.regression.moments import REFERENCE, RESIDUAL, H, Moments
from mtlib.regression.uncertainty import SELECTION


def bias_without_remote(moments: Moments) -> tuple[np.ndarray, np.ndarray]:
    """The single-station row less the remote-reference one, (2,), on the same data; and its variance by chance.

    The two share the noise in E, which cancels. So the variance is the difference of theirs (Hausman 1978), and is
    small wherever the remote is good.
    """
    products = moments.products.sum(axis=0)
    alone, referenced = np.linalg.inv(products[H, H]), np.linalg.inv(products[REFERENCE, H])
    spread = referenced @ products[REFERENCE, REFERENCE] @ referenced.conj().T - alone
    return alone @ products[H, RESIDUAL], SELECTION * _noise(moments) * spread.diagonal().real.clip(0)


def levels_of(moments: Moments, scale: np.ndarray) -> tuple[float, float]:
    """The power of the residual, and the mean of those of hx and hy, in the time that has the weight.

    `scale`, (2,), takes the row to field units. The two powers are in those units, but for a factor that they share.
    """
    field = moments.products[:, H, H].sum(axis=0).diagonal().real / scale**2
    return _noise(moments), float(field.mean() / moments.weight.sum())


def _noise(moments: Moments) -> float:
    reference = moments.products[:, REFERENCE, REFERENCE].sum(axis=0)
    return float(moments.sandwich.sum(axis=0).trace().real / reference.trace().real)
