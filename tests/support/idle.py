# SPDX-License-Identifier: GPL-2.0-or-later
"""Tells when the programs under test have nothing left to do, however busy the machine is."""
import time
from pathlib import Path

RUNNING = set()  # of subprocess.Popen
# A program may sleep on a timer before it acts. This outlasts the timers that hold bytes back.
LONGEST_TIMER = 0.25


def threads(pid):
    """The state of each thread of a process, and how often it has been scheduled."""
    found = []
    for task in Path(f"/proc/{pid}/task").glob("*"):
        status = dict(line.split(":", 1) for line in (task / "status").read_text().splitlines())
        found.append((status["State"].split()[0], status["voluntary_ctxt_switches"], status["nonvoluntary_ctxt_switches"]))
    return found


def snapshot():
    try:
        return [thread for process in RUNNING if process.returncode is None for thread in threads(process.pid)]
    except OSError:  # a thread has just ended
        return [("R",)]


def are_asleep():
    """Two equal looks rule out that one thread woke another between them."""
    first = snapshot()
    return all(thread[0] in "SZ" for thread in first) and first == snapshot()


def settle(wait_for):
    wait_for(are_asleep, "the programs to finish their work")
    time.sleep(LONGEST_TIMER)
    wait_for(are_asleep, "the programs to finish what their timers started")
