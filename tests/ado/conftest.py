import pytest

from pymata.ado.running import interpreter, remembered


@pytest.fixture(autouse=True)
def lines_are_soon_hot(monkeypatch):
    """So that a short loop passes from the interpreter to compiled lines, and on to their shortcuts."""
    monkeypatch.setattr(interpreter, "RUNS_BEFORE_COMPILING", 4)
    monkeypatch.setattr(remembered, "_MOST_REMEMBERED", 4)
