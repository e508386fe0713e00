"""Run benchmarks and print each figure beside its target."""

import argparse
import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
NAMES = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))


def report(name):
    sys.path.insert(0, str(HERE.parent))
    rows = importlib.import_module(f"bench_{name}").measure()
    print(f"\n## {name} ({platform.system()}, {platform.machine()}, {os.cpu_count()} cores)\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for work, measured, target, met in rows:
        verdict = "" if not target else "yes" if met else "**no**"
        print(f"| {work} | {measured} | {target} | {verdict} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join(NAMES)}; by default all"
    )
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    if len(names) == 1:
        report(names[0])
    else:  # each in a process of its own, so that none inherits another's memory or threads
        sys.exit(max(subprocess.call([sys.executable, __file__, name]) for name in names))
