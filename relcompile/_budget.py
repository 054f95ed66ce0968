"""Limits on the time and memory of a computation, and its progress."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ._errors import BudgetError, ModelError

_DEFAULT_SHARE = 0.7
_ASSUMED_MEMORY = 8 << 30  # where the system does not tell


@cache
def _machine_memory() -> int:
    """The physical memory, or what a container or ulimit allows if that is less."""
    known = []
    with suppress(AttributeError, ValueError, OSError):
        known.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        known.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        known.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((size for size in known if size > 0), default=_ASSUMED_MEMORY)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def size_text(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 999.5 or unit == "TB":
            break
    return f"{size:.3g} {unit}"


@dataclass
class Budget:
    """The kernel reads `memory`, and calls `pulse` a few times a second."""

    memory: int = field(default_factory=lambda: int(_DEFAULT_SHARE * _machine_memory()))
    timeout: float | None = None
    threads: int = field(default_factory=cores)
    progress: Callable[[str, float], None] | None = None
    started: float = field(default_factory=time.monotonic)
    task: str = "working on the model"
    advice: str | None = None

    def pulse(self, done: float = 0.0) -> None:
        if self.timeout is not None and time.monotonic() - self.started >= self.timeout:
            raise self.out_of_time()
        if self.progress:
            self.progress(self.task, done)

    def out_of_time(self) -> BudgetError:
        return self._error(f"time limit of {self.timeout:g} s", "--timeout")

    def out_of_memory(self) -> BudgetError:
        return self._error(f"memory limit of {size_text(self.memory)}", "--max-memory")

    def _error(self, limit: str, option: str) -> BudgetError:
        hint = f"raise {option}" + (f"; {self.advice}" if self.advice else "")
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


@contextmanager
def limits(
    *, max_memory: int | None = None, timeout: float | None = None, threads: int | None = None
) -> Iterator[None]:
    """Bounds the work inside a `with` block, in bytes, seconds and threads.

    Work that would pass a limit raises BudgetError.
    """
    if any(given is not None and not given > 0 for given in (max_memory, timeout, threads)):
        raise ModelError("a limit must be greater than 0")
    outer = current()
    budget = Budget(int(max_memory or outer.memory), outer.timeout, threads or outer.threads)
    budget.progress = outer.progress
    if timeout is None:
        budget.started = outer.started
    else:
        budget.timeout = timeout
    with under(budget):
        yield
