"""Makes the processes of a workflow end together, and passes the cause up to `qrst sweep`.

`qrst sweep` starts Snakemake, which starts a process for each step. After `kill -9` of one, those
below it would live on and race with the next sweep, so each watches the one above.
"""

import os
import signal
import threading
import time
from collections.abc import Callable

import psutil

CONFIG_VARIABLE = "QRST_SWEEP_CONFIG"
LAUNCHER_VARIABLE = "QRST_SWEEP_LAUNCHER"
WORKFLOW_VARIABLE = "QRST_SWEEP_WORKFLOW"
LOCKED_VARIABLE = "QRST_SWEEP_LOCKED"  # the folder that Snakemake's process has locked
# Snakemake reduces a step's exit status to 1, so the cause travels as a line on stderr.
BAD_INPUT, FAILED = "qrst: error: ", "qrst: failed: "

_CLEAN_UP_SECONDS = 15


def when_process_ends(variable: str, action: Callable[[], None]) -> None:
    """Call `action` once the process whose id is in the environment `variable` has ended."""

    def watch(pid: int) -> None:
        try:
            process = psutil.Process(pid)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        except psutil.NoSuchProcess:
            pass
        action()

    if variable in os.environ:
        threading.Thread(target=watch, args=(int(os.environ[variable]),), daemon=True).start()


def stop_gently_on_signals() -> None:
    """Turn the first SIGINT or SIGTERM into `KeyboardInterrupt`, and allow time to clean up."""

    def interrupt(*_: object) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: None)
        signal.alarm(_CLEAN_UP_SECONDS)  # which ends the process, whatever it waits for
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)


def interrupt_main_thread() -> None:
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
