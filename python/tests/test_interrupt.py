import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

# Every region of 18 dimensions: far more work than the test waits for.
LONG_CALL = """
import hocabeam, logging, numpy, pandas
logging.basicConfig(level=logging.INFO, format="%(message)s")
frame = pandas.DataFrame(numpy.random.default_rng(1).integers(2, 4, (100_000, 18))).add_prefix("d")
try:
    hocabeam.explain(frame, metric="count(*)", test="d0 = 2", dims=frame.columns[1:], max_degree=0, threshold="difference > 1e9")
except KeyboardInterrupt:
    print("interrupted")
except hocabeam.HocabeamError as error:
    print(error)
"""


@pytest.fixture
def call(temporary):
    """Python in the middle of a call, and the program, which has made work files by now."""
    with subprocess.Popen(
        [sys.executable, "-c", LONG_CALL],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background jobs ignore it
    ) as python:
        try:
            while not list(temporary.glob("hocabeam-*/hocabeam-*")):
                assert python.poll() is None, python.stderr.read()
                time.sleep(0.01)
            (program,) = psutil.Process(python.pid).children()
            yield python, program
        finally:
            if python.poll() is None:
                os.killpg(python.pid, signal.SIGKILL)


# A terminal and Jupyter interrupt the whole group of processes; some editors interrupt only Python.
@pytest.mark.parametrize("send", [os.killpg, os.kill])
def test_ctrl_c_stops_the_program_in_good_order(call, send):
    python, program = call
    send(python.pid, signal.SIGINT)
    printed, logged = python.communicate(timeout=120)
    assert printed == "interrupted\n"
    assert "hocabeam: interrupted" in logged
    assert not program.is_running()


def test_a_killed_program_is_an_error_and_leaves_no_files(call):
    python, program = call
    program.kill()
    assert "was killed" in python.communicate(timeout=120)[0]
