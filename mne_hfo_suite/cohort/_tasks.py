"""One piece of work, as a worker does it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from threadpoolctl import threadpool_limits

from ..io._heard import heard
from ._problems import Problem, describe
from ._store import STATE, Product, Receipt, Store

SOFTWARE = " and ".join(f"{name} {version(name)}" for name in ("mne-hfo-suite", "mne"))

# Warnings, MNE's log level and Matplotlib belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    """``function(*args)`` gives a `Product`, which depends on ``key`` alone."""

    name: str
    key: str
    function: Callable[..., Product]
    args: tuple[Any, ...]
    software: str = SOFTWARE


def perform(task: Task, store: Store) -> Receipt:
    """Do a task and write its product.

    An error in the work is the task's own. One in writing would meet every task, so it
    is raised, and ends the run.
    """
    if not (store.root / STATE).is_dir():
        raise FileNotFoundError(
            f"A worker cannot see {store.root}. The data and the output folder must "
            "have the same paths on all machines."
        )
    if task.software != SOFTWARE:
        raise RuntimeError(
            f"A worker has {SOFTWARE}, and this machine {task.software}. "
            "Install the same on all."
        )
    # One thread, so that the numbers are the same on any number of cores.
    with _ONE_AT_A_TIME, threadpool_limits(1), heard():
        try:
            product = task.function(*task.args)
        except Exception as error:
            return failure(error)
        failed = Receipt(problems=product.problems)
        if failed.failed and not (product.files or product.data):
            return failed  # and what an earlier run made stays
        try:
            return store.put(task.name, task.key, product)
        except OSError:
            raise
        except Exception as error:
            return failure(error)


def failure(error: Exception) -> Receipt:
    """Report an error that nobody foresaw, whose text may hold anything."""
    public = f"It stopped with {type(error).__name__}."
    return Receipt(problems=[Problem("failed", describe(error), public)])
