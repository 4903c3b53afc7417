"""What the benchmarks share. They print their figures and assert nothing about speed."""

import os
import platform
import subprocess
import sys
import time
from pathlib import Path


def hardware():
    info = Path("/proc/cpuinfo")
    models = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    model = models[0].partition(":")[2].strip() if models else platform.processor()
    return f"{model}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def side_by_side(rounds, **jobs):
    """Each job's fastest time and its last result. The jobs take turns, so that noise falls on all alike."""
    seconds, results = {name: [] for name in jobs}, {}
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            results[name] = job()
            seconds[name].append(time.perf_counter() - start)
    return {name: min(times) for name, times in seconds.items()}, results


def python(*arguments, codes=(0,)):
    """Runs a fresh interpreter, and returns its peak memory in GB. It needs Linux."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in codes:
        sys.exit(f"{arguments} ended with {process.returncode}.")
    return usage.ru_maxrss * 1024 / 1e9
