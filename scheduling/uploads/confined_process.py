"""Limits its own memory, processor time and file size, then runs the program that it is given."""

import resource
import runpy
import sys

LIMITS = (resource.RLIMIT_DATA, resource.RLIMIT_CPU, resource.RLIMIT_FSIZE, resource.RLIMIT_CORE)

if __name__ == "__main__":
    for limit, most in zip(LIMITS, [*map(int, sys.argv[2:]), 0], strict=True):
        hard = resource.getrlimit(limit)[1]
        resource.setrlimit(limit, (most if hard < 0 else min(most, hard), hard))
    runpy.run_path(sys.argv[1], run_name="__main__")
