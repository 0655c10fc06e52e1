"""How large an input may be. docs/reference/accuracy.md lists these for users.

Most are judgements: far above any model in use, and low enough that a slip is refused before it takes minutes or all of
the memory.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

from idetui.errors import IdetuiError
from idetui.runtime import cgroups

PRESET_BYTES = 256 << 10  # characters of a preset, which is read again at every nudge
EXPRESSION_LENGTH = 10_000  # characters
NESTING = 100  # brackets and calls: the parser recurses, and Python's stack is finite
CELLS = 16384 * 16384  # at which one field takes 2 GB
COPIES = 1000  # starts in one species' list
CLASSES = 2000  # in a set, at which a matrix between them takes 32 MB
DELAY = 1000  # generations, each of which the state must hold
TABLE_KEYS = 1_000_000  # which take seconds to read
TABLE_BYTES = 64 << 20
WORKBOOK_CELLS = 5_000_000  # in all its sheets, which take seconds to read
WORKBOOK_MEMORY = 2 << 30  # of the process that reads one
KERNEL_SAMPLES = 1 << 30  # cells that one kernel covers
KERNEL_REACH = 1 << 23  # cells along one axis
WALK_HOPS = 10**6  # of one walker in a generation, each of which is a pass over the grid
WALK_WORK = 10**10  # those hops times the cells, which take some seconds a generation
WALK_HOPS_TO_SETTLE = 10**7  # beyond which round-off in the solve can lose over a billionth of the walkers
WALK_INDIVIDUAL_HOPS = 10**9  # of all the individuals in a generation, which take about a minute
UNPACKED_BYTES = 8 << 30  # of a map or a saved run
FIGURE_BYTES = 512 << 20  # of a picture whose recipe is looked for
RECIPE_BYTES = 32 << 20  # of that recipe, unpacked: thousands of edits
REPLAYED_GENERATIONS = 10_000_000  # to open a figure, which takes one patch some seconds
SWEEP_RUNS = 1_000_000  # whose rows are all held in memory
KEPT_RUNS = 12  # in one comparison: a legend of more would crowd out its plot
SEED = 2**63 - 1  # the largest 64-bit signed integer, as files and batches store it


def require_memory(needed: float, purpose: str) -> None:
    """Refuse before allocating, because the alternative is a machine that swaps or a killed process."""
    if needed > 16 << 20 and needed > (free := available_memory()):
        raise IdetuiError(f"{purpose} needs about {_size(needed)} of memory, and only {_size(free)} is free.")


def available_memory() -> float:
    """Bytes that this process may still take: the least of the machine's, its control groups' and the ulimit's."""
    room = [float("inf")]
    with suppress(OSError, ValueError, AttributeError):
        room.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError, IndexError):
            room.append(_bytes_in("/proc/meminfo", "MemAvailable"))
            for limit, used in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
                cap, _ = resource.getrlimit(limit)
                if cap != resource.RLIM_INFINITY:
                    room.append(cap - _bytes_in("/proc/self/status", used))
        room.append(cgroups.room())
    return max(0, min(room))


def _bytes_in(file: str, field: str) -> int:
    """The bytes that a line such as "VmSize: 1234 kB" gives, in a file of /proc."""
    _, _, rest = Path(file).read_text().partition(f"{field}:")
    kilobytes = int(rest.split()[0])
    return kilobytes * 1024


def _size(size: float) -> str:
    return f"{size / 2**30:.1f} GB" if size >= 2**30 else f"{size / 2**20:.0f} MB"
