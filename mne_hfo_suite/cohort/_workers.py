"""Where tasks run: in joblib's processes, on a Dask cluster, or in this process."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from queue import Empty, Queue
from typing import Any, TypeAlias
from uuid import uuid4

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from joblib.parallel import SequentialBackend, get_active_backend
from tqdm.auto import tqdm

from .._messages import warn
from ._problems import plain
from ._store import Receipt, Store
from ._tasks import Task, perform

Done: TypeAlias = Iterator[tuple[Task, Receipt]]
Workers: TypeAlias = Callable[[Iterable[Task], Store], Done]

_CONNECT = 10  # seconds
_PATIENCE = 30  # seconds without a worker, before the user is told
_QUEUED = 2000  # tasks that a scheduler is given at a time
_GONE = (
    "The Dask scheduler is gone, or cancelled the work. What is finished is kept: run "
    "again to go on."
)
_DIED = Receipt(
    problems=[
        plain(
            "failed",
            "Its worker died each time, as when memory runs out or a damaged file "
            "crashes a reader.",
        )
    ]
)


@contextmanager
def workers(count: int, scheduler: Any, *, here: bool) -> Iterator[Workers]:
    """Give a function that does tasks, and yields each with its receipt as it ends."""
    if scheduler is not None:
        with _client(scheduler) as client:
            yield partial(_on_cluster, client)
    elif here or isinstance(get_active_backend()[0], SequentialBackend):
        yield lambda tasks, store: ((task, perform(task, store)) for task in tasks)
    else:
        processes = _Processes(count)
        try:
            yield processes.do
        finally:
            processes.close()


class _Processes:
    """A pool of its own for each process, so that a death tells which task it was."""

    def __init__(self, count: int) -> None:
        self._pools: list[Any] = [None] * count

    def do(self, tasks: Iterable[Task], store: Store) -> Done:
        """Try a task twice, since its worker may have been killed from outside."""
        waiting, free = iter(tasks), list(range(len(self._pools)))
        busy: dict[Future, tuple[Task, int, bool]] = {}
        while True:
            for task in islice(waiting, len(free)):
                slot = free.pop()
                busy[self._submit(slot, task, store)] = task, slot, False
            if not busy:
                return
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                task, slot, again = busy.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                if died and not again:
                    busy[self._submit(slot, task, store)] = task, slot, True
                else:
                    free.append(slot)
                    yield task, _DIED if died else future.result()

    def close(self) -> None:
        """End the processes, busy or not."""
        for pool in filter(None, self._pools):
            pool.shutdown(kill_workers=True)

    def _submit(self, slot: int, task: Task, store: Store) -> Future:
        if self._pools[slot] is not None:
            try:
                return self._pools[slot].submit(perform, task, store)
            except BrokenProcessPool:
                self._pools[slot].shutdown(kill_workers=True)
        threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        self._pools[slot] = ProcessPoolExecutor(
            1,
            initializer=_end_with,
            initargs=(os.getpid(),),
            env=dict.fromkeys(threads, "1") | {"MPLBACKEND": "Agg"},
        )
        return self._pools[slot].submit(perform, task, store)


def _end_with(parent: int) -> None:
    """End this worker when the run is killed, or it would write beside the next."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    # tqdm's own lock is a semaphore, which a worker that is ended would leave behind.
    tqdm.set_lock(threading.RLock())
    if os.name == "posix":
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            "A scheduler needs Dask: pip install 'dask[distributed]'. Without "
            "scheduler=, the run uses this machine."
        ) from error
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=_CONNECT, set_as_default=False)
    except OSError as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {scheduler}. Start one with 'dask "
            "scheduler', and give the address that it prints."
        ) from error
    except ValueError as error:
        raise ValueError(
            f"{scheduler!r} is no address of a scheduler, such as tcp://node1:8786."
        ) from error
    # When the scheduler is lost, the client logs tracebacks beside our own message.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with client:
            yield client
    finally:
        log.setLevel(level)


def _on_cluster(client: Any, tasks: Iterable[Task], store: Store) -> Done:
    """Dask itself gives the task of a worker that died to another."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    waiting, told = iter(tasks), False
    busy: dict[Any, Task] = {}
    ended: Queue[Any] = Queue()
    try:
        while True:
            for task in islice(waiting, _QUEUED - len(busy)):
                _check_alive(client)
                # The key shows on the dashboard, so it names no patient.
                key = f"{task.function.__name__}-{uuid4().hex}"
                future = client.submit(perform, task, store, key=key)
                busy[future] = task
                future.add_done_callback(ended.put)
            if not busy:
                return
            try:
                future = ended.get(timeout=_PATIENCE)
            except Empty:
                _check_alive(client)
                if not told and not client.nthreads():
                    warn("The scheduler has no worker. The run waits for one.")
                    told = True
                continue
            task = busy.pop(future)
            try:
                receipt = future.result()
            except KilledWorker:
                receipt = _DIED
            yield task, receipt
    except (CancelledError, CommClosedError) as error:
        raise ConnectionError(_GONE) from error
    finally:
        for future in busy:
            future.release()  # so the scheduler forgets what has not begun


def _check_alive(client: Any) -> None:
    if client.status != "running":
        raise ConnectionError(_GONE)
