"""What this process may use of the machine."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from ..lazy import resource

_ASSUMED_MEMORY = 8 << 30  # where the system does not tell


def cores() -> int:
    """Those that it may run on, or as many as a container's quota keeps busy if that is fewer."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([count or 1, *map(math.ceil, cpu_quotas(Path("/")))])


@cache
def memory() -> int:
    """The physical memory, or what a container or ulimit allows if that is less."""
    known = list(memory_limits(Path("/")))
    with suppress(AttributeError, ValueError, OSError):
        known.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):  # Windows has none
        known.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((size for size in known if size > 0), default=_ASSUMED_MEMORY)


def memory_limits(root: Path) -> Iterator[int]:
    for folder, version in _control_groups(root, "memory"):
        file = folder / ("memory.max" if version == 2 else "memory.limit_in_bytes")
        with suppress(OSError, ValueError):  # without a limit, version 2 says "max"
            yield int(file.read_text())


@cache
def cpu_quotas(root: Path) -> list[float]:
    """In cores: the processor time that is allowed in each period, over that period."""
    quotas = []
    for folder, version in _control_groups(root, "cpu"):
        names = ["cpu.max"] if version == 2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((folder / x).read_text() for x in names).split())
            if quota > 0:  # without a limit, version 1 says -1
                quotas.append(quota / period)
    return quotas


def _control_groups(root: Path, controller: str) -> Iterator[tuple[Path, int]]:
    """The folders of this process's control group and of those around it, with their version.

    A container may see its own group at the top of the mount, though the path says otherwise.
    Going up the path comes to that too.
    """
    groups = ["0::/", f"0:{controller}:/"]
    with suppress(OSError):
        groups = (root / "proc/self/cgroup").read_text().splitlines()
    for line in groups:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            mount, version = (controller, 1) if controllers else ("", 2)
            own = PurePosixPath(group.lstrip("/"))
            for folder in (own, *own.parents):
                yield root / "sys/fs/cgroup" / mount / folder, version
