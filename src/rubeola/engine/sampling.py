"""Points spread evenly over the unit cube."""

import numpy as np

from rubeola.expr.evaluate import Floats


def latin_hypercube(points: int, dimensions: int, rng: np.random.Generator) -> Floats:
    cells = rng.permuted(np.tile(np.arange(points), (dimensions, 1)), axis=1).T
    return np.asarray((cells + rng.random(cells.shape)) / points)
