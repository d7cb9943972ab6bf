"""One drawing at a time, because it changes matplotlib's settings, which all threads share."""

import os
import threading

DRAWING = threading.RLock()

# A fork waits for the drawing in hand. The child then has the user's settings, and a free lock.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=DRAWING.acquire, after_in_parent=DRAWING.release, after_in_child=DRAWING.release
    )
