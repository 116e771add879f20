"""A task in a thread of this process."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any


def in_thread(task: Callable[[], Any]) -> Future:
    """Run a task beside the caller. Unlike an executor's, this thread never delays an exit."""
    future: Future = Future()

    def run() -> None:
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
