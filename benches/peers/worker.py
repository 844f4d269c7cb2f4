"""Runs one workload in one peer, in a process of its own, and times a round for each line on standard input.

Arguments: the peer's module, its device, the workload, and a folder that holds the start states (small.npz and
start.npz) and takes the result of one step (result.npz).
"""

import importlib
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import workload as w

ROUND_MS = 300
# As in `icetree bench`.
MOST_RUNS = 31


def milliseconds(action: Callable[[], object]) -> float:
    begun = time.perf_counter()
    action()
    return (time.perf_counter() - begun) * 1000


def time_round(run: Callable[[], object]) -> float:
    times = [milliseconds(run)]
    while sum(times) < ROUND_MS and len(times) < MOST_RUNS:
        times.append(milliseconds(run))
    return statistics.median(times)


def main(module: str, device: str, workload: str, folder: str) -> None:
    # Peers print banners, so the replies get standard output to themselves.
    with os.fdopen(os.dup(1), "w") as replies:
        os.dup2(2, 1)
        peer = importlib.import_module(module)
        version = peer.initialise(device)
        prepare = getattr(peer, workload)
        small_start = dict(np.load(Path(folder, "small.npz")))
        start = dict(np.load(Path(folder, "start.npz")))

        def first_call() -> None:
            small = prepare(small_start)
            small.run()
            small.result()

        first_ms = milliseconds(first_call)
        case = prepare(start)
        case.run()
        np.savez(Path(folder, "result.npz"), **case.result())
        print(json.dumps({"version": version, "first_ms": first_ms}), file=replies, flush=True)
        for _ in sys.stdin:
            if w.WORKLOADS[workload].restarts:
                case = prepare(start)
            print(json.dumps({"ms": time_round(case.run)}), file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
