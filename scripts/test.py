"""Install if need be, and run the tests. Any arguments go to pytest."""

import sys

from environment import on_a_screen, project_python, run

if __name__ == "__main__":
    screen = on_a_screen()
    python = project_python("all,test,dev")
    run(
        *screen, python, "-m", "pytest", *(sys.argv[1:] or ["-q", "-n", "2", "--dist", "worksteal"])
    )
