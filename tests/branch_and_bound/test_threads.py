import threading

import pytest

from qrst.branch_and_bound.threads import ThreadPool
from qrst.model.limits import Limits


@pytest.mark.parametrize("failing", [0, 1])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_in_one_thread_halts_the_others_and_is_the_one_raised(failing, error):
    limits, all_working = Limits(seconds=60), threading.Barrier(3)

    def work(thread):
        all_working.wait()
        while thread != failing:
            limits.check()
        raise error

    with ThreadPool(limits, 3) as pool, pytest.raises(error):
        pool.share(work)
    limits.check()  # neither still halted, nor stopped by the time limit
