"""The `tocsin` command: options and printing. The work is done in the other packages.

`main.COMMANDS` names the module or package of each command. The other modules hold what commands
share: `verbs.py` has the options of `decode`, `listen` and `send`, and `output.py` does the
printing.
"""

import os

# The boards have the cores. numpy's own threads would only spin, on matrices as small as ours.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise it hands each
# block of samples back to the system, and every page of the next one is a fault.
bytes(1 << 23)
