"""Ctrl-C ends a command promptly, even inside compiled code, which Python cannot interrupt."""

import os
import signal
import socket
import sys
import threading
import time

INTERRUPTED = 130
_GRACE_SECONDS = 1.0
_SAYING = threading.Lock()
_said = threading.Event()


def say_stopped() -> None:
    with _SAYING:
        if not _said.is_set():
            print("Stopped.", file=sys.stderr, flush=True)
        _said.set()


def watch_for_interrupt() -> None:
    """Give Python a moment to stop in good order, and then end the process.

    No file is harmed by that, as each is written whole or not at all.
    """
    listener, speaker = socket.socketpair()
    speaker.setblocking(False)
    signal.set_wakeup_fd(speaker.detach())

    def watch() -> None:
        while listener.recv(1) != bytes([signal.SIGINT]):
            pass
        time.sleep(_GRACE_SECONDS)
        say_stopped()
        os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
