"""Keep BLAS to one thread while the solver runs.

On narrow bands a second thread gains little, and when other processes want the same cores its waiting
makes a factorisation several times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, in the whole process, until the last caller has left this context."""
    global _users
    with _lock:
        if not _users:
            for library in _controller().lib_controllers:  # quicker than threadpoolctl's own `limit`
                if (threads := library.num_threads) != 1:
                    library.set_num_threads(1)
                    _limit.callback(library.set_num_threads, threads)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
