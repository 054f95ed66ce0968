"""What surrounds every command: limits, progress, warnings and the printing of errors."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import click

from .. import _budget
from .._errors import BudgetError, InputWarning, ModelError, RelcompileError, printable

_QUIET_SECONDS = 1.0  # shorter work shows no progress


@contextmanager
def guarded(budget: _budget.Budget) -> Iterator[None]:
    sys.set_int_max_str_digits(0)  # exact results are long; input has limits of its own
    gc.set_threshold(1_000_000, 100, 1000)  # a large model is many small objects, and few cycles
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        try:
            with _budget.under(budget), _alarm(budget), _progress(budget), _warnings():
                yield
        except MemoryError:
            raise budget.out_of_memory() from None
        except RecursionError:
            raise ModelError(
                "the model is nested past the limit", hint="name some of its inner parts"
            ) from None
    except RelcompileError as error:
        click.echo(str(error), err=True)
        sys.exit(3 if isinstance(error, BudgetError) else 2)
    except KeyboardInterrupt:
        click.echo("interrupted", err=True)
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


@contextmanager
def _alarm(budget: _budget.Budget) -> Iterator[None]:
    """The kernel watches the clock itself; this interrupts work in Python."""
    if (
        budget.timeout is None
        or not hasattr(signal, "SIGALRM")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return
    previous = signal.signal(signal.SIGALRM, lambda *_: _budget.current().pulse())
    signal.setitimer(signal.ITIMER_REAL, min(budget.timeout, 1e8), 0.25)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextmanager
def _progress(budget: _budget.Budget) -> Iterator[None]:
    with ExitStack() as stack:
        display: list[Any] = []

        def show(task: str, done: float) -> None:
            if time.monotonic() - budget.started < _QUIET_SECONDS:
                return
            if not display:
                from rich import console, progress

                columns = (
                    progress.TextColumn("{task.description}", markup=False),
                    progress.BarColumn(),
                    progress.TimeElapsedColumn(),
                )
                bar = progress.Progress(
                    *columns,
                    console=console.Console(stderr=True),
                    transient=True,
                    redirect_stdout=False,
                )
                display.extend((stack.enter_context(bar), bar.add_task(task, total=1)))
            display[0].update(display[1], description=printable(task), completed=min(done, 0.999))

        def hide() -> None:
            stack.close()
            display.clear()

        if sys.stderr.isatty():
            budget.progress = show
        click.get_current_context().meta["hide_progress"] = hide
        yield


def say(text: str, *, err: bool = False) -> None:
    click.get_current_context().meta["hide_progress"]()
    click.echo(text, nl=False, err=err)


@contextmanager
def _warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("once", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(
            f"warning: {printable(str(message))}\n", err=True
        )
        yield
