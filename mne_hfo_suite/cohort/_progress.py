"""Doing only the tasks that are not finished, and keeping count."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

from .._messages import listing, logger, progress_bar, warn
from ._store import Product, Receipt, Store
from ._tasks import Task
from ._workers import Workers

K = TypeVar("K", bound=Hashable)


class Progress:
    """Gives each task's receipt, from an earlier run where that still holds."""

    def __init__(self, store: Store, workers: Workers) -> None:
        self.store, self._workers = store, workers
        self.computed = self.reused = 0

    def do(
        self, tasks: Mapping[K, Task], what: str, *, derived: bool = False
    ) -> dict[K, Receipt]:
        """Finish the tasks. What is ``derived`` from results goes if it fails now."""
        receipts, damaged = {}, []
        for task in tasks.values():
            old = self.store.receipt(task.name)
            if old is None:
                damaged += self.store.spoilt(task.name)
            elif old.key == task.key and not old.failed:
                damaged += (changed := self.store.damaged(old.files))
                if not changed:
                    receipts[task.name] = old
        if damaged:
            warn(f"Damaged, changed or missing, and so made again: {listing(damaged)}.")
        waiting = [task for task in tasks.values() if task.name not in receipts]
        if tasks:
            before = f", {len(receipts)} finished before" * bool(receipts)
            logger.info(f"{what}: {len(waiting)} to do{before}.")
        self.computed += len(waiting)
        self.reused += len(receipts)
        with progress_bar(len(waiting), what) as bar:
            for task, receipt in self._workers(waiting, self.store):
                receipts[task.name] = receipt
                if derived and not receipt.key:
                    self.drop(task)
                bar.update()
        return {key: receipts[task.name] for key, task in tasks.items()}

    def drop(self, task: Task) -> Receipt:
        """Leave a task undone, and remove its files unless they are up to date."""
        old = self.store.receipt(task.name)
        if old and (old.key != task.key or self.store.damaged(old.files)):
            return self.store.put(task.name, "", Product())
        return old or Receipt()
