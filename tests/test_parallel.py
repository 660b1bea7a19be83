"""Workers and clusters give the serial result, and pass on what goes wrong."""

import os
import signal
import subprocess
import sys
import warnings

import joblib
import pytest
from pandas.testing import assert_frame_equal
from threadpoolctl import threadpool_info

from fhtd import _parallel
from fhtd.simulate import monte_carlo, paper_design
from tests.conftest import model_of, monthly


def troubled(chunk, fail):
    if 7 in chunk:
        warnings.warn("task 7 is odd", UserWarning, stacklevel=1)
        if fail:
            raise ValueError("task 7 failed")
    return [
        max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
        for _ in chunk
    ]


@pytest.fixture(scope="module")
def cluster():
    from dask.distributed import Client

    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with Client(n_workers=2, **settings) as client:
        yield client


@pytest.fixture(params=["loky", "threading", "dask"])
def backend(request):
    if request.param == "dask":
        request.getfixturevalue("cluster")
    return request.param


def studies(n_jobs):
    options = {"reselect_every": 4, "n_jobs": n_jobs}
    race = model_of(monthly(900)).rolling_forecast(30, ["fhtd", "average"], **options)
    return race.forecasts, monte_carlo(paper_design("real", 200), 20, n_jobs=n_jobs).selected


def test_the_serial_result(backend):
    with joblib.parallel_config(backend):
        shared = studies(2)
    for ours, serial in zip(shared, studies(1), strict=True):
        assert_frame_equal(ours, serial, check_exact=True)


@pytest.mark.filterwarnings("ignore:task 7")
def test_warnings_and_errors_reach_the_caller(backend):
    options = {"unit": "task", "n_jobs": 2, "progress": False}
    with joblib.parallel_config(backend):
        with pytest.warns(UserWarning, match="task 7 is odd"):
            assert _parallel.run(troubled, 20, (False,), **options) == [1] * 20
        with pytest.raises(ValueError, match="task 7 failed"):
            _parallel.run(troubled, 20, (True,), **options)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_progress_counts_finished_work(data, capsys, n_jobs):
    model_of(data).rolling_forecast(17, n_jobs=n_jobs)
    assert capsys.readouterr().err == ""
    model_of(data).rolling_forecast(17, n_jobs=n_jobs, progress=True)
    assert "17/17" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_stops_a_run_cleanly():
    script = """
import signal
from fhtd.simulate import monte_carlo, paper_design
signal.signal(signal.SIGINT, signal.default_int_handler)
design = paper_design("real", 200)
try:
    monte_carlo(design, 100_000, n_jobs=2, progress=True)
except KeyboardInterrupt:
    print("stopped, then", len(monte_carlo(design, 4, n_jobs=2).selected))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        try:
            seen = b""
            while seen.count(b"/100000") < 4 and (more := process.stderr.read1()):
                seen += more
            os.killpg(process.pid, signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert out.strip() == b"stopped, then 4"
    assert b"Warning" not in err
    assert b"Traceback" not in err


def test_ctrl_c_during_a_redraw_lets_the_program_end():
    script = """
import threading
from fhtd import _parallel
with _parallel._bar(3, "draw", True) as bar:
    bar.get_lock().acquire()  # as an interrupted redraw leaves it
print(threading.active_count())
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=60).strip() == b"1"
