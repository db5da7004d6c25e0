#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the Windows program that this is named for under wine, so that a test can treat it as Linux's.

A pty among the arguments becomes a COM port, with a number far above any that wine gives to the machine's own.
--link becomes a virtual port pair, as a user of Windows would make one."""
import os
import subprocess
import sys
import time
from pathlib import Path

DEVICES = Path(os.environ["WINEPREFIX"], "dosdevices")
PORT_OPTIONS = {"oledcap": ("--port", "--host", "--display", "--bridge"), "oledsim": ("--port",), "oledreplay": ("--to",)}


def com_port(path: str, place: int) -> str:
    if not os.path.realpath(path).startswith("/dev/pts/"):
        return path
    name = f"COM{os.getpid()}{place:02}"
    link = DEVICES / name.lower()
    link.unlink(missing_ok=True)
    link.symlink_to(os.path.abspath(path))
    return name


def port_pair(link: str) -> str:
    """Returns the other end. The pair ends with this process."""
    other = link + ".other"
    subprocess.Popen(["setpriv", "--pdeathsig", "TERM", "socat", f"PTY,link={link},rawer,unlink-close=0", f"PTY,link={other},rawer,unlink-close=0"],
                     stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not (os.path.exists(link) and os.path.exists(other)):
        time.sleep(0.005)
    return other


def main() -> None:
    name, words = Path(sys.argv[0]).name, sys.argv[1:]
    if "--link" in words[:-1] and "--" not in words:
        at = words.index("--link")
        words[at:at + 2] = ["--bridge" if name == "oledcap" else "--port", port_pair(words[at + 1])]
        words = ["--display" if word == "--proxy" else word for word in words]
    for at in range(1, len(words)):
        if words[at - 1] in PORT_OPTIONS.get(name, ()):
            words[at] = com_port(words[at], at)
    folder = os.environ["OLEDSHARK_WINE_WIRESHARK" if name == "tshark" else "OLEDSHARK_WINE_PROGRAMS"]
    # Wine needs some fixed addresses, which a random layout may take.
    os.execvp("setarch", ["setarch", "-R", "wine", f"{folder}/{name}.exe", *words])


main()
