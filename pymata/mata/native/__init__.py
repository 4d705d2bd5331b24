"""Compile Mata's hot loops and functions to machine code. Start at `watchers.py`, which decides when.

`statements.py`, `expressions.py` and `places.py` write a loop or a function as LLVM's text, but for the parts that
`routines.py` puts off. `machine.py` turns text into machine code, and `running.py` enters it.

The code assumes nothing of its variables, and has three ways to each result. Arithmetic is first tried in registers,
on a guess at its operands' shapes (`formulas.py`). Next each operation is offered to a kernel (`kernels/`, by the table
in `library.py`), which takes the usual case of small real matrices. Whatever a kernel declines, every error included,
goes to the function that the Python back end would have called. So that back end alone defines the language.

`tapes.py` stands apart: it plays the arithmetic of likelihoods on whole columns.
"""
