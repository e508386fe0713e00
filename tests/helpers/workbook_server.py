"""One process that converts every workbook of the tests, to spare each the start of its own."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

# Runs the real script for each line of arguments. The script prints one line.
_LOOP = """
import runpy, sys
for line in sys.stdin:
    sys.argv = line.rstrip("\\n").split("\\t")
    runpy.run_path(sys.argv[0], run_name="__main__")
"""


class WorkbookServer:
    """Stands in for `subprocess`. If a file kills the process or hangs it, another is started."""

    DEVNULL, SubprocessError = subprocess.DEVNULL, subprocess.SubprocessError
    _process = None

    def run(self, command, timeout, **_):
        self._process = self._process or subprocess.Popen(
            [sys.executable, "-Pu", "-X", "utf8", "-c", _LOOP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        print(*command[2:], sep="\t", file=self._process.stdin, flush=True)
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(self._process.stdout.readline)
            try:
                answer.result(timeout)
            except TimeoutError:
                self._process.kill()
        if not answer.result():
            self.close()
            raise subprocess.SubprocessError
        return subprocess.CompletedProcess(command, 0, answer.result())

    def close(self):
        if self._process:
            self._process.kill()
            self._process.communicate()
        self._process = None
