"""The `tocsin` command. Each module here is one command or one group of them."""

import os

# The boards have the cores. numpy's own threads would only spin, on matrices as small as ours.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
