"""Tells the searches in this process that Ctrl-C has come, without loading HiGHS."""

import threading

INTERRUPTED = threading.Event()
