import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making very many objects without cycles, which Python would walk again and again.

    That walk is half the time of reading a large map. Any thread that leaves ends the pause.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
