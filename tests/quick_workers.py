"""Workers that are copies of one server, which saves each test the seconds of their imports.

They start and exit in another way than real ones. A test of that starts a program, as those in
workers/ do.
"""

import multiprocessing
import os
from pathlib import Path
from unittest import mock

from joblib.externals.loky import ProcessPoolExecutor


def executor(count, initializer, initargs, env):
    from multiprocessing import forkserver

    multiprocessing.set_forkserver_preload([__name__])
    path = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    with mock.patch.dict(os.environ, env, PYTHONPATH=path, IS_WORKERS_SERVER="1"):
        forkserver.ensure_running()
    return ProcessPoolExecutor(
        count,
        context=multiprocessing.get_context("forkserver"),
        initializer=start,
        initargs=(os.environ | env, initializer, initargs),
    )


def start(environment, initializer, initargs):
    os.environ.clear()
    os.environ.update(environment)
    initializer(*initargs)


if os.environ.get("IS_WORKERS_SERVER"):
    import hurst_mc.runner.user_parts.vetting  # noqa: F401
    from hurst_mc.runner.chunk import compute
    from hurst_mc.runner.job import prepare

    compute(prepare({"H": 0.6, "n": 256, "replicates": 2}).chunks[0])
