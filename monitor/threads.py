"""Using more than one core, for work that lets go of Python's lock, as kernels and databases do."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from numba import config

T = TypeVar("T")

CORES: int = config.NUMBA_DEFAULT_NUM_THREADS  # those that this process may run on
_MOST_THREADS = 4  # a container may see many more cores than its quota allows it


def side_by_side(work: Callable[[T], None], pieces: Sequence[T]) -> None:
    """No two pieces may write to the same memory."""
    if (threads := min(CORES, _MOST_THREADS, len(pieces))) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, pieces))
    else:
        list(map(work, pieces))


def ahead(items: Iterable[T]) -> Iterator[T]:
    """The same items, none of them None. Another thread makes each while the one before is being used.

    >>> list(ahead(range(3)))
    [0, 1, 2]
    """
    source = iter(items)
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, source, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, source, None)
            yield item
