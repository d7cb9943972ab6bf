"""One drawing at a time, because it changes matplotlib's settings, which all threads share."""

from rubeola.locks import fork_safe_lock

DRAWING = fork_safe_lock()
