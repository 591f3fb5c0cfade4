"""Timing that stays fair on a busy machine, and peak memory."""

import gc
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

Work = Callable[[], Any]


def best_seconds(*works: Work, rounds: int = 9, patience: float = 6.0) -> list[float]:
    """The works take turns, so that a slow spell hits all alike. A slow one drops out after three turns."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            if len(taken) < 3 or sum(taken) < patience:
                gc.collect()
                began = time.perf_counter()
                work()
                taken.append(time.perf_counter() - began)
    return [min(taken) for taken in times]


def resident_bytes(work: Work) -> tuple[int, int]:
    """In a new process on Linux: the peak resident size, and how much of that the work added."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, work).result()


def _measure(work: Work) -> tuple[int, int]:
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak of reading the job in
    before = _peak()
    work()
    return _peak(), _peak() - before


def _peak() -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))
