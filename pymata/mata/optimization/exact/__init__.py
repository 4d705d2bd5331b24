"""Exact derivatives for evaluators of types lf and lf0 that are a smooth function of each row's indexes.

A reader follows the evaluator once, with the indexes as unknowns, and writes down a `Formula`. It knows only statements
that have no effect but on the evaluator's own variables, so whatever it can follow to the end is pure. Start at
`formula.py`, then `objective.py`. `function_reader.py` reads Mata functions, and `commands/ml/exact/` programs.

`runs.py` decides when a formula is hot. It is then run once on the stand-ins of `recording.py`, and `playback.py` takes
its place.
"""
