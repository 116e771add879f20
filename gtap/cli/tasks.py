"""What the commands that run many searches share: progress, stopping, and the closing lines."""

import signal
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from gtap.cli.progress import notify

_LOG_SECONDS = 10


@contextmanager
def task_progress(what: str) -> Iterator[Callable[[int, int], None]]:
    """Takes (done, total). A bar on a terminal; in a log, a line now and then.

    Meanwhile SIGTERM acts as Ctrl-C does, so that what is finished can be summarized.
    """
    bar, next_line = None, 0.0

    def show(done: int, total: int) -> None:
        nonlocal bar, next_line
        if sys.stderr.isatty():
            if bar is None:
                bar = tqdm(desc=what, total=total, initial=done, leave=False, smoothing=0)
            bar.update(done - bar.n)
        elif time.monotonic() >= next_line:
            next_line = time.monotonic() + _LOG_SECONDS
            notify(f"{what}: {done:,} of {total:,} done")

    def interrupt(number: int, frame: object) -> None:
        # `timeout` and job schedulers signal twice, and the second must not break the tidying.
        for each in earlier:
            signal.signal(each, lambda number, frame: None)
        raise KeyboardInterrupt

    earlier = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        for each in earlier:
            signal.signal(each, interrupt)
        yield show
    finally:
        for each, handler in earlier.items():
            signal.signal(each, handler)
        if bar is not None:
            bar.close()


def print_written(folder: Path, names: Iterable[str]) -> None:
    shown = dict.fromkeys(name.partition("/")[0] + "/" * ("/" in name) for name in names)
    print(f"Written to {folder}:")
    print(textwrap.fill(" ".join(shown), 80, initial_indent="  ", subsequent_indent="  "))
