"""Install if need be, and run the tests. Any arguments go to pytest too, after the usual ones."""

import os
import sys

from environment import on_a_screen, project_python, run

if __name__ == "__main__":
    # Two test processes already use the cores; more threads in each only spin.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    screen = on_a_screen()
    python = project_python("all,test,dev")
    on_two_cores = ["-n", "2", "--dist", "loadfile", "--no-loadscope-reorder"]
    run(*screen, python, "-m", "pytest", "-q", *on_two_cores, *sys.argv[1:])
