"""Running many small tasks through joblib, in chunks, with their warnings and progress."""

from __future__ import annotations

import contextlib
import functools
import math
import os
import platform
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from fhtd import _checks
from fhtd._spelling import flags_in_use, named, using_flags

T = TypeVar("T")
Raised = list[tuple[str, type[Warning]]]

_CHUNKS_PER_WORKER = 8
_LARGEST_CHUNK = 25  # keeps the progress bar moving, and the workers finishing together


class _Shared:
    """A setting of the whole process, held for as long as any thread needs it."""

    def __init__(self, make: Callable[[], contextlib.AbstractContextManager[Any]]) -> None:
        self._make, self._lock, self._users = make, threading.Lock(), 0
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._stack.enter_context(self._make())
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._stack.close()


@functools.lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding the pools is slow, and there can be new ones only when there are new modules."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _limit_blas() -> contextlib.AbstractContextManager[Any]:
    """One thread a task avoids oversubscription, and makes rounding the same for any n_jobs."""
    return _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas")


@contextlib.contextmanager
def _divert_warnings() -> Iterator[None]:
    usual = warnings.showwarning

    def keep(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        raised = _RAISED.get(threading.get_ident())
        if raised is None:
            usual(message, category, *where, **more)
        else:
            raised.append((str(message), category))

    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = keep
        yield


_RAISED: dict[int, Raised] = {}
_ONE_THREAD, _DIVERTED = _Shared(_limit_blas), _Shared(_divert_warnings)


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _task(
    caller: tuple[str, int],
    flags: frozenset[str],
    number: int,
    function: Callable[..., list[T]],
    *arguments: Any,
) -> tuple[int, list[T], Raised]:
    """A thread of the caller's process leaves warnings alone: it may outlive a failed run."""
    if caller != _process() and threading.current_thread() is threading.main_thread():
        # Ctrl-C reaches a terminal's every process. The caller stops this one, without a traceback.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    raised = _RAISED[threading.get_ident()] = []
    settings = contextlib.ExitStack()
    if caller != _process():
        settings.enter_context(_DIVERTED)
        settings.enter_context(using_flags(flags))
    try:
        with settings, _ONE_THREAD:
            return number, function(*arguments), list(dict.fromkeys(raised))
    finally:
        del _RAISED[threading.get_ident()]


def _bar(total: int, unit: str, progress: bool | None) -> Any:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    watched = hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())
    shown = watched if progress is None else _checks.flag(progress, "progress")
    options = {"disable": not shown, "delay": 0 if progress else 1, "leave": bool(progress)}
    return _bar_type()(total=total, unit=unit, miniters=1, **options)


@functools.cache
def _bar_type() -> Any:
    """tqdm without its monitor thread, which hangs at exit if Ctrl-C came during a redraw."""
    from tqdm import tqdm

    return type("Bar", (tqdm,), {"monitor_interval": 0})


def _workers(n_jobs: int | None) -> int:
    if n_jobs is not None and not _checks.integer(n_jobs, "n_jobs", -1024, 100_000):
        raise ValueError(
            f"{named('n_jobs')} cannot be 0. Use 1 for one worker, or -1 for one on each core."
        )
    import joblib

    return int(joblib.effective_n_jobs(n_jobs))


def run(
    function: Callable[..., list[T]],
    count: int,
    shared: tuple[Any, ...],
    *,
    unit: str,
    n_jobs: int | None,
    progress: bool | None,
) -> list[T]:
    """Join ``function(chunk, *shared)`` over chunks of ``range(count)``."""
    workers = _workers(n_jobs)
    size = min(math.ceil(count / (workers * _CHUNKS_PER_WORKER)), _LARGEST_CHUNK)
    tasks = [(chunk, *shared) for chunk in chunks(count, 1 if workers == 1 else size)]
    done = run_tasks(function, tasks, unit=unit, n_jobs=n_jobs, progress=progress)
    return [item for items in done for item in items]


def chunks(count: int, size: int) -> list[range]:
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def run_tasks(
    function: Callable[..., list[T]],
    tasks: Sequence[tuple[Any, ...]],
    *,
    unit: str,
    n_jobs: int | None,
    progress: bool | None,
) -> list[list[T]]:
    """``function(*task)`` for each task, whose first item is the range of units that it does.

    A large array should be an item of a task by itself: joblib then maps it into memory, or
    scatters it over a Dask cluster, only once.
    """
    import joblib

    workers, count = _workers(n_jobs), sum(len(task[0]) for task in tasks)
    backend = joblib.parallel.get_active_backend()[0]
    done: dict[int, tuple[list[T], Raised]] = {}
    with _bar(count, unit, progress) as bar, _ONE_THREAD:
        if workers == 1 and type(backend).__name__ != "DaskDistributedBackend":
            finished: Any = ((i, function(*task), []) for i, task in enumerate(tasks))
        else:
            finished = joblib.Parallel(
                n_jobs,
                return_as="generator_unordered" if backend.supports_return_generator else "list",
                batch_size=1,
                max_nbytes="16K",
            )(
                joblib.delayed(_task)(_process(), flags_in_use(), i, function, *task)
                for i, task in enumerate(tasks)
            )
        try:
            for i, items, raised in finished:
                done[i] = items, raised
                bar.update(len(tasks[i][0]))
        except KeyboardInterrupt as interrupt:
            # Thrown into joblib, it stops the workers now and without a warning about unused tasks.
            getattr(finished, "throw", lambda _: None)(interrupt)
            raise
    ordered = [done[i] for i in sorted(done)]
    for message, category in dict.fromkeys(item for _, raised in ordered for item in raised):
        _checks.warn(message, category)
    return [items for items, _ in ordered]
