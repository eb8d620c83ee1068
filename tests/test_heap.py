import subprocess
import sys

HOLES = """
from recorder import heap

def resident_mb():
    return int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6

heap.tune()
blocks = [b"x" * 1_000_000 for _ in range(100)]
del blocks[:-1]
before = resident_mb()
heap.shrink()
print(before - resident_mb())
"""


def test_holes_in_the_heap_are_given_back():
    assert float(subprocess.check_output([sys.executable, "-c", HOLES])) > 80
