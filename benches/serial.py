#!/usr/bin/env python3
"""Prints the share of a command's CPU time in which only one of its threads can run.

usage: benches/serial.py lomex extract -t 2 ...

Needs `perf`. A thread that the system has merely preempted counts as able to run.
"""

import sys
import tempfile
from pathlib import Path

from tools import run


def serial_share(events: str) -> float:
    """From lines of a thread, a time and what happened to that thread."""
    runnable: set[str] = set()
    ended: set[str] = set()
    alone = total = 0.0
    before = 0.0
    for line in events.splitlines():
        thread, stamp, event = line.split(maxsplit=2)
        now = float(stamp.rstrip(":"))
        total += len(runnable) * (now - before)
        alone += (len(runnable) == 1) * (now - before)
        before = now
        if "_EXIT" in event:
            ended.add(thread)
        if thread in ended or (" OUT" in event and "preempt" not in event):
            runnable.discard(thread)
        elif "_SWITCH" in event:
            runnable.add(thread)
    return alone / total


def main(command: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "perf.data")
        run("perf", "record", "-q", "-e", "dummy", "--switch-events", "-o", data, "--", *command)
        events = run("perf", "script", "-i", data, "-F", "tid,time", "--show-switch-events", "--show-task-events")
    print(f"{serial_share(events):.1%}")


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    main(sys.argv[1:])
