"""The clustering that a random graph with the same degrees would have.

The model is the maximum-entropy one, in which v and w are joined with the probability
x_v x_w / (1 + x_v x_w), and each x is such that its vertex has its real degree on average (Park and
Newman, 2004). Unlike the closed form of the configuration model, it never joins two hubs more than
once. It is an approximation: vertices of nearly the same degree form a class, which has one x.
"""

import numpy as np

from pipeline.native import F64, I64

_CLASSES_PER_DOUBLING = 8  # finer ones change the result by 0.2%
_SCALING_ROUNDS, _MOST_NEWTON_ROUNDS = 30, 200
_CLOSE, _CLOSE_ENOUGH = 1e-13, 1e-6  # by which an expected degree may miss the real one, as a share
_DIGITS = 6  # that are kept; the later ones may differ between machines


def chance_coefficients(degrees: I64, vertices: I64) -> F64 | None:
    """The expected share of closed wedges at a vertex of each of the distinct degrees.

    `vertices` has the number of vertices of each degree. It gives None if the model has no fit.

    >>> chance_coefficients(np.array([10]), np.array([101])).tolist()  # each pair has one in ten
    [0.1]
    """
    if not len(degrees):
        return None
    levels = np.floor(_CLASSES_PER_DOUBLING * np.log2(degrees) + 1e-9)
    classes = np.unique(levels, return_inverse=True)[1]
    sizes = np.bincount(classes, vertices)
    mean_degrees = np.bincount(classes, vertices * degrees.astype(np.float64)) / sizes
    # For a vertex of each class, the other vertices that each class has.
    others = sizes - np.eye(len(sizes))
    joined = _fitted(mean_degrees, others)
    if joined is None:
        return None

    # Ordered pairs of neighbours, less those in which both are the same vertex.
    neighbours, same = others * joined, others * joined**2
    wedges = neighbours.sum(axis=1) ** 2 - same.sum(axis=1)
    closed = (neighbours @ joined * neighbours).sum(axis=1) - same @ joined.diagonal()
    shares = np.divide(closed, wedges, out=np.zeros(len(sizes)), where=wedges > 0).clip(0, 1)
    return np.array([rounded(share) for share in shares])[classes]


def rounded(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


def _fitted(degrees: F64, others: F64) -> F64 | None:
    """The probability of an edge between two classes, such that each has its degree.

    Scaling x finds the region, and Newton's method on log x then ends the fit. That also serves a
    star or a clique, whose x is infinite: each round brings their probabilities e times nearer.
    """
    log_x = np.log(degrees / np.sqrt(degrees @ (others.diagonal() + 1)))
    for _ in range(_SCALING_ROUNDS):
        log_x += 0.5 * np.log(degrees / (others * _probabilities(log_x)).sum(axis=1))
    for _ in range(_MOST_NEWTON_ROUNDS):
        joined = _probabilities(log_x)
        missing = degrees - (others * joined).sum(axis=1)
        if (np.abs(missing) <= _CLOSE * degrees).all():
            break
        slopes = others * joined * _probabilities(-log_x)
        jacobian = (slopes + np.diag(slopes.sum(axis=1))) / degrees[:, None]
        step = np.linalg.solve(jacobian + _CLOSE / 100 * np.eye(len(degrees)), missing / degrees)
        log_x += step / max(1.0, np.abs(step).max())
    return joined if (np.abs(missing) <= _CLOSE_ENOUGH * degrees).all() else None


def _probabilities(log_x: F64) -> F64:
    """x x′ / (1 + x x′) for each two classes, in a form that cannot overflow."""
    return np.exp(-np.logaddexp(0, -np.add.outer(log_x, log_x)))
