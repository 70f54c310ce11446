"""Solve the program on standard input. `solver.py` runs this file as a process that it can end."""

import os
import pickle
import sys

from scipy.optimize import milp

if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # HiGHS sometimes prints, whatever it is told.
        pickle.dump(dict(milp(**pickle.load(sys.stdin.buffer))), answer)
