"""The best of several runs, which other programs disturb least."""

import time


def fastest(work, repeats=5, clock=time.perf_counter):
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)
