"""Large arrays that are used again and again."""

import math
import threading

import numpy as np


class Scratch(threading.local):
    """Memory of a thread's own. Fresh memory costs as much as filtering it does."""

    def __init__(self) -> None:
        self._values = np.empty(0, np.float32)

    def take(self, *shape: int) -> np.ndarray:
        """Give a float32 array, which overwrites the one that was given before."""
        size = math.prod(shape)
        if size > len(self._values):
            del self._values
            # Room to spare, which costs nothing until a longer window touches it.
            self._values = np.empty(size + size // 8, np.float32)
        return self._values[:size].reshape(shape)
