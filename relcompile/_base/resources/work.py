"""Limits on the time and memory of a computation, and its progress."""

from __future__ import annotations

import gc
import math
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field

from ..errors import BudgetError, ModelError
from ..errors.wording import option
from ..lazy import signal
from . import machine

_DEFAULT_SHARE = 0.7


@contextmanager
def without_collection() -> Iterator[None]:
    """For making many objects that all stay. Python's collector would search them many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def size_text(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 999.5 or unit == "TB":
            break
    return f"{size:.3g} {unit}"


@dataclass(eq=False, repr=False)
class Budget:
    """The kernel reads `memory`, and calls `pulse` a few times a second."""

    memory: int = field(default_factory=lambda: int(_DEFAULT_SHARE * machine.memory()))
    timeout: float | None = None
    threads: int = field(default_factory=machine.cores)
    progress: Callable[[str, float], None] | None = None
    started: float = field(default_factory=lambda: time.monotonic())
    task: str = "working on the model"
    advice: str | None = None

    def pulse(self, done: float = 0.0) -> None:
        if self.timeout is not None and time.monotonic() - self.started >= self.timeout:
            raise self.out_of_time()
        if self.progress:
            self.progress(self.task, done)

    def time_left(self) -> float:
        """In seconds."""
        if self.timeout is None:
            return math.inf
        return max(self.timeout - (time.monotonic() - self.started), 1e-9)

    def require(self, size: float) -> None:
        """For so many bytes that the kernel does not count."""
        if size > self.memory:
            raise self.out_of_memory()

    def out_of_time(self) -> BudgetError:
        return self._error(f"time limit of {self.timeout:g} s", option("--timeout"))

    def out_of_memory(self) -> BudgetError:
        return self._error(f"memory limit of {size_text(self.memory)}", option("--max-memory"))

    def _error(self, limit: str, setting: str) -> BudgetError:
        hint = f"raise {setting}" + (f"; {self.advice}" if self.advice else "")
        return BudgetError(f"the {limit} was reached while {self.task}", hint=hint)


_current: ContextVar[Budget] = ContextVar("budget")


def current() -> Budget:
    return _current.get(None) or Budget()


@contextmanager
def under(budget: Budget) -> Iterator[Budget]:
    token = _current.set(budget)
    try:
        yield budget
    finally:
        _current.reset(token)


@contextmanager
def task(doing: str, advice: str | None = None) -> Iterator[Budget]:
    """Names the work for the progress display, and for the error if a limit ends it."""
    with under(current()) as budget:
        outer = budget.task, budget.advice
        budget.task, budget.advice = doing, advice
        try:
            budget.pulse()
            yield budget
        except MemoryError as error:
            raise budget.out_of_memory() from error
        finally:
            budget.task, budget.advice = outer


def release(error: BudgetError) -> None:
    """Frees the unfinished work that the error's frames hold, before another way is tried."""
    for failure in (error, error.__cause__):
        traceback.clear_frames(failure.__traceback__ if failure else None)


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """A time limit for a part of the work. The limit on the whole still holds."""
    with limits(timeout=seconds) if seconds < current().time_left() else nullcontext():
        yield


@contextmanager
def limits(
    *,
    max_memory: int | None = None,
    timeout: float | None = None,
    threads: int | None = None,
    progress: Callable[[str, float], None] | None = None,
    interrupt: bool = False,
) -> Iterator[None]:
    """Bounds the work inside a `with` block. What is not given stays as it was.

    Args:
        max_memory: Bytes for diagrams, circuits and generated code. By default it is 70% of what
            the machine or container has.
        timeout: Seconds. By default there is no limit.
        threads: By default, all cores. Results do not depend on it.
        progress: Is called a few times a second, with the work in hand and the share of it done.
        interrupt: Also ends work that does not watch the clock, such as parsing a long model. It
            takes the signal SIGALRM, and works only in the main thread.

    Raises:
        BudgetError: The work would pass a limit.
        ModelError: A limit is 0 or less.

    Example:
        >>> import relcompile
        >>> with relcompile.limits(max_memory=10**9, timeout=60, threads=1):
        ...     relcompile.loads("system s = 0.5 or 0.5")["s"].reliability()
        0.75
    """
    if any(given is not None and not given > 0 for given in (max_memory, timeout, threads)):
        raise ModelError("a limit must be greater than 0")
    outer = current()
    budget = Budget(int(max_memory or outer.memory), outer.timeout, threads or outer.threads)
    budget.progress = progress or outer.progress
    if timeout is None:
        budget.started = outer.started
    else:
        budget.timeout = timeout
    with under(budget), _alarm(timeout) if interrupt and timeout else nullcontext():
        yield


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    if not hasattr(signal, "SIGALRM") or threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGALRM, lambda *_: current().pulse())
    signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 0.01), 1e8), 0.25)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
