"""The `pymata` command: its arguments, the prompt and batch mode.

Start at `main.py`, which is public. Each subcommand has a file of its name.
"""

import os

# After each large product, OpenBLAS's idle threads would spin for 2^26 cycles, which can double a run's processor time.
# It reads this exponent when NumPy loads.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "8")
