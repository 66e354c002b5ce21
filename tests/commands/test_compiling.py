"""The notice of the first run. One small kernel stands for all, which take too long to compile."""

import os
import subprocess
import sys


def test_compiling_is_announced_once_and_a_filled_cache_is_silent(tmp_path):
    def errors():
        code = "from monitor.commands.evaluate import _load_engine; _load_engine()"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stdout) == (0, "")
        return done.stderr.splitlines()

    [line] = errors()
    assert line.startswith("Compiling") and "once" in line
    assert errors() == []
