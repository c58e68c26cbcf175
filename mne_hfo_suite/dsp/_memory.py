"""Large arrays whose memory is used again.

Fresh pages cost as much as filtering them, and returning them to the system stalls
every other thread.
"""

import math
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import DTypeLike

_SMALLEST = 2**17  # bytes
_MOST_IDLE = 2**26  # bytes that are kept when none of them fits


class Pool(threading.local):
    """Each thread's buffers, with a weak reference to the array last lent from each."""

    def __init__(self) -> None:
        self._buffers: list[tuple[np.ndarray, weakref.ref]] = []

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Make `empty` take from this pool, in this thread."""
        token = _POOL.set(self)
        try:
            yield
        finally:
            _POOL.reset(token)

    def lend(self, size: int) -> np.ndarray:
        """Give bytes, which are free again once no view of them is left."""
        idle = [i for i, (_, array) in enumerate(self._buffers) if array() is None]
        fitting = [i for i in idle if size <= len(self._buffers[i][0]) <= 1.5 * size]
        if fitting:
            buffer = self._buffers.pop(fitting[0])[0]
        else:
            if sum(len(self._buffers[i][0]) for i in idle) > _MOST_IDLE:
                for i in reversed(idle):
                    del self._buffers[i]
            # Room to spare costs nothing until a longer window touches it.
            buffer = np.empty(size + size // 8, np.uint8)
        # Through a memoryview, so that views keep this array alive and not the buffer.
        lent = np.frombuffer(buffer.data, np.uint8, size)
        self._buffers.append((buffer, weakref.ref(lent)))
        return lent


_POOL: ContextVar[Pool | None] = ContextVar("pool", default=None)


def empty(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    """Do as ``np.empty`` does; inside a detector, with memory that is used again."""
    pool, size = _POOL.get(), math.prod(shape) * np.dtype(dtype).itemsize
    if pool is None or size < _SMALLEST:
        return np.empty(shape, dtype)
    return pool.lend(size).view(dtype).reshape(shape)
