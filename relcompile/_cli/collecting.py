"""Importing this makes garbage collection rare, for the rest of the process.

The package and a large model are many small objects with few cycles. Searching them again and
again, and once more at the exit, would only slow a run.
"""

import atexit
import gc

gc.set_threshold(3_000_000, 100, 1000)
atexit.register(gc.freeze)


def leave_to_the_exit(large: object) -> None:
    """In a cycle, it is not taken apart piece by piece just before the process ends."""
    cycle = [large]
    cycle.append(cycle)
