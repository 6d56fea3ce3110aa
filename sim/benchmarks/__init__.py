"""Measurements of sensitivity, false alarms, area and speed. `make bench` runs them.

Each benchmark is a module with a function `tables(run)`, which hands its work to the run's
processes and returns at once. Its rows are waited for only when they are published.
"""

import os

# Each process has one core, where numpy's own threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# This has glibc keep large arrays for reuse, which spares the system faulting in each new one.
bytes(31 << 20)
