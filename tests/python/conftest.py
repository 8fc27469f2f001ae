"""A shell starts its background jobs with Ctrl-C ignored, and some tests need it."""

import signal

signal.signal(signal.SIGINT, signal.default_int_handler)
