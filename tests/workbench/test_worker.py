import os
import threading
import time

import pytest

from fitlab import FitlabError
from fitlab.workbench.worker import Worker


def test_a_job_that_is_stopped_or_dies_leaves_the_next_unharmed():
    worker = Worker()
    worker.start()
    try:
        threading.Timer(0.3, worker.stop).start()
        with pytest.raises(FitlabError, match="Stopped"):
            worker.run(time.sleep, 600)
        with pytest.raises(FitlabError, match="ended abruptly"):
            worker.run(os._exit, 1)
        assert worker.run(abs, -3) == 3
    finally:
        worker.close()
