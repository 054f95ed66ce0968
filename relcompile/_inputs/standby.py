"""Only for `_emit`, which still imports this limit from here and not from `_memory`."""

from .._memory.standby import MOST_STATES as MOST_STATES
