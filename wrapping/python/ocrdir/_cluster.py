"""A Dask client, and work spread over it."""

import contextlib
import itertools
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from . import _native

try:
    import dask.system
    import distributed
except ImportError as error:
    raise ImportError("this needs Dask: pip install 'itk-ocrdir[dask]'") from error


def cores() -> int:
    return int(dask.system.CPU_COUNT)


def fitting_workers(bytes_each: float) -> int:
    """How many workers the cores and the free memory allow."""
    idle_worker = 200e6
    return max(1, int(min(cores(), _native.available_memory() // (bytes_each + idle_worker))))


@contextlib.contextmanager
def connect(scheduler: str | None, workers: int, memory_limit: str | int = 0) -> Iterator[Any]:
    """A client of `scheduler`, or of a cluster of our own that listens on loopback only and ends with it."""
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
            cluster = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=memory_limit,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            scheduler = stack.enter_context(cluster)
        try:
            client = distributed.Client(scheduler, set_as_default=False, timeout=20)
        except (OSError, ValueError) as error:
            raise ConnectionError(f"{scheduler}: no Dask scheduler answers there; check the address") from error
        with client:
            yield client


def spread(client: Any, task: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    """Each item with its finished future. Only so many are submitted at once, so any number may be given."""
    waiting, running, finished = iter(items), dict[Any, Any](), distributed.as_completed(loop=client.loop)
    try:
        while True:
            for item in itertools.islice(waiting, 4096 - len(running)):
                future = client.submit(task, item, pure=False)
                running[future] = item
                finished.add(future)
            if not running:
                return
            future = next(finished)
            yield running.pop(future), future
    finally:
        client.cancel(list(running))


def as_command(name: str, body: Callable[[], int]) -> int:
    """The exit status of `body`, with each error or warning as one line."""
    warnings.formatwarning = lambda message, *_, **__: f"{name}: warning: {message}\n"
    try:
        status = body()
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print(f"{name}: interrupted; run it again to go on from here", file=sys.stderr)
        return 130
    except distributed.KilledWorker:
        print(f"{name}: workers keep dying, perhaps for lack of memory; give them more", file=sys.stderr)
    except (ValueError, OSError, MemoryError) as error:
        print(f"{name}: {' '.join(str(error).split(os.linesep))}", file=sys.stderr)
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again as it ends, and change the exit status
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 2
