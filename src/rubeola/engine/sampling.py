"""Points spread evenly over the unit cube."""

import numpy as np

from rubeola.engine.jit import Floats


def latin_hypercube(points: int, dimensions: int, chance: np.random.Generator) -> Floats:
    cells = chance.permuted(np.tile(np.arange(points), (dimensions, 1)), axis=1).T
    return np.asarray((cells + chance.random(cells.shape)) / points)
