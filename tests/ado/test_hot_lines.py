"""Lines that are compiled once they are hot must do what the interpreter does, whatever happens late in a loop."""

import random

import pytest

from pymata import Session
from pymata.ado.running import interpreter
from pymata.core.errors import StataError

LATE = 30


def in_loop(body, rounds=LATE):
    """`late` is 1 in the last round alone."""
    return f"forvalues i = 1/{rounds} {{\nlocal late = `i' == {rounds}\n{body}\n}}"


@pytest.mark.parametrize(
    ("usual", "late", "line", "expected"),
    [
        ("2", "-3", "local y = `x'^2 + `i' * 0", "-9"),
        ("2", "-3", "local y = -`x' - `x' * -`x' + !`x' + `i' * 0", "12"),
        ("2", "1+1", "local y = `x'*3 + `i' * 0", "4"),
        ("a", "b", "local y = `x'[1, 1] + `i' * 0", "7"),
        ("a", "2*b", "local y = `x'[1, 1] + `i' * 0", "14"),
        ("a", "b", "scalar s = `x'[1, 1] + `i' * 0\nlocal y = s", "7"),
        ("1", "J(1, 1, 7)", "scalar s = `x' * (`i' > 0)\nlocal y = s", "7"),
        ("0", "v == 2 in 2", "if `x' local y taken\nelse local y left", "taken"),
        ("0", "v == 1 in 2", "if 1 {\nif `x' {\nlocal y taken\n}\nelse local y left\nlocal y `y'!\n}", "left!"),
        ("0", "1 |", "if 0 local y first\nelse if `x' {\nlocal y second\n}\nelse local y third", "second"),
        ("local", "global", "`x' y set\nlocal y `y' $y", "set set"),
        ("*", "else", "if 0 local y first\n`x' local y second", "second"),
        ("version 8", "version 6", "`x'\nlocal abcdefgh 1\nlocal y `abcdefgz'", "1"),
    ],
)
def test_a_macro_that_changes_late(stata, usual, late, line, expected):
    stata.run("set obs 2\ngenerate v = _n\nmatrix a = 5\nmatrix b = 7")
    stata.run(in_loop(f'local x = cond(`late\', "{late}", "{usual}")\n{line}'))
    assert stata.ctx.locals["y"] == expected


def test_a_macro_that_holds_a_reference_is_expanded_each_time(stata):
    stata.ctx.locals["indirect"] = "`i'"
    stata.run(in_loop("local seen `indirect'"))
    assert stata.ctx.locals["seen"] == str(LATE)


def test_a_command_that_is_not_run_still_has_its_macros_expanded(stata):
    stata.run("local count 0\n" + in_loop("if 0 display `++count'"))
    assert stata.ctx.locals["count"] == str(LATE)


def test_a_program_takes_a_commands_name_late(stata):
    stata.run("set obs 1\ngenerate x = 1\nprogram work\nquietly levelsof x\nend\n" + in_loop("work"))
    stata.run("program levelsof\nglobal own yes\nend\nwork")
    assert stata.ctx.globals["own"] == "yes"


@pytest.mark.parametrize(
    ("body", "line", "code"),
    [
        ("if 1 {\nlocal y 1\nerror 9 * `late'\n}", 5, 9),
        ('if 0 local y 1\nelse if cond(`late\', "a", 0) {\nlocal y 2\n}', 4, 109),
        ('local last = cond(`late\', "x", "1")\nforvalues j = 1/`last\' {\nlocal y 1\n}', 4, 198),
        ('local test = cond(`late\', "1 +", "1")\nif 1 {\nif `test\' {\nlocal y 1\n}\n}', 5, 198),
    ],
)
def test_a_late_error_has_its_line(stata, body, line, code):
    with pytest.raises(StataError) as raised:
        stata.run(in_loop(body))
    assert (raised.value.rc, raised.value.location[1]) == (code, line)


def test_the_trace_starts_late_within_a_block(stata):
    body = 'local state = cond(`late\', "on", "off")\nif 1 {\nset trace `state\'\nlocal inner 1\n}\nelse global no 1'
    loop = in_loop(body + "\nlocal outer 1")
    shown = stata.run(f"program work\n{loop}\nend\nwork")
    assert [shown.count(f"- local {name} 1") for name in ("inner", "outer")] == [1, 1]
    assert "no" not in stata.ctx.globals


def test_lines_that_first_run_late(stata):
    stata.run("program work\nif !`1' exit\nglobal after 1\nend")
    stata.run(in_loop("work `late'\nif `late' {\nlocal taken `i'\n}"))
    assert (stata.ctx.globals["after"], stata.ctx.locals["taken"]) == ("1", str(LATE))


def test_a_list_grows_past_what_is_remembered(stata):
    stata.run(in_loop("local list `list' item`i'", 3000))
    assert stata.ctx.locals["list"].split() == [f"item{i}" for i in range(1, 3001)]


@pytest.mark.parametrize("storage", ["byte", "float", "double"])
@pytest.mark.parametrize("value", ["exp(x)", "x[`i'] * 9", "cond(_n > 25, .b, _n)", "y[_n - 1] + 1", "sum(x)"])
def test_a_loop_over_the_observations(stata, storage, value):
    stata.run(f"set obs {LATE}\ngenerate x = _n / 7\ngenerate {storage} y = 0\nlocal name y")
    stata.run("preserve\n" + "\n".join(f"local i {i}\nreplace y = {value} in {i}" for i in range(1, LATE + 1)))
    expected = stata.column("y").tobytes(), stata.ctx.data["y"].type
    stata.run("restore\n" + in_loop(f"quietly replace `name' = {value} in `i'"))
    assert (stata.column("y").tobytes(), stata.ctx.data["y"].type) == expected


def test_a_loop_over_the_observations_reports_and_unsorts(stata):
    stata.run(f"set obs {LATE}\ngenerate x = _n\ngenerate y = 0\nsort x")
    assert stata.run(in_loop("replace y = 1 in `i'")).count("(1 real change made)") == LATE
    stata.run(in_loop("quietly replace x = x * !`late' in `i'"))
    assert stata.ctx.data.sorted_by == []
    assert stata.rc(in_loop("quietly replace y = 2 in `i'", LATE + 1)) == 198


def test_a_loop_over_the_elements_of_a_matrix(stata):
    stata.run(f"matrix A = J({LATE}, 2, 0)\nmatrix kept = A\nmatrix B = (1, 2)\nset seed 1")
    stata.run(in_loop("matrix A[`i', 2] = `i' * B[1, 2]"))
    assert stata.ctx.matrices["A"].values[:, 1].tolist() == list(range(2, 2 * LATE + 1, 2))
    assert not stata.ctx.matrices["kept"].values.any()
    stata.run(in_loop("matrix A[`i', 1] = matuniform(1, 2)") + f"\nset seed 1\nmatrix drawn = matuniform({LATE}, 2)")
    assert stata.value("mreldif(A, drawn)") == 0
    assert stata.rc(in_loop("matrix A[`i', 1] = 1", LATE + 1)) == 503


class Programs:
    """Nested branches and loops, whose every command shows that it ran."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def condition(self):
        number = self.random.randint(2, 5)
        return self.random.choice(
            [f"mod(`i', {number})", f"(mod(`a', {number}) == 1)", '"`w\'" == ""', f"s > {number}", "`test'", "$g < 2"]
        )

    def command(self):
        number = self.random.randint(1, 9)
        return self.random.choice(
            [
                f"display {number} \"`a' `w' $g \" s",
                f"local a = mod(`a' + `i', {number + 300})",
                f'local w = cond(mod(`i\', {number}), "", "w")',
                f"scalar s = mod(s + `i', {number})",
                f"global g = mod(`a', {number})",
                f"capture error mod(`i', {number})",
                "quietly display `++a'",
                f'local test = cond(mod(`i\', {number + 20}), "_rc", "v in 2")',
                f"if mod(`i', {number + 5}) == 0 continue",
                "* remark",
            ]
        )

    def branch(self, depth):
        if depth and self.random.random() < 0.6:
            return "{\n" + self.block(depth - 1) + "\n}"
        return self.command().replace("* remark", "display 0")

    def statement(self, depth):
        kind = self.random.randrange(6 if depth else 3)
        if kind < 3:
            return self.command()
        if kind == 3:
            opener = self.random.choice(["forvalues j = 1/2", "capture noisily", "foreach j in a b"])
            return f"{opener} {{\n{self.block(depth - 1)}\n}}"
        chain = [f"if {self.condition()} {self.branch(depth)}"]
        chain += [f"else if {self.condition()} {self.branch(depth)}" for _ in range(self.random.randrange(3))]
        return self.random.choice(["\n", "\n\n"]).join(
            chain + [f"else {self.branch(depth)}"] * self.random.randrange(2)
        )

    def block(self, depth):
        return "\n".join(self.statement(depth) for _ in range(self.random.randint(1, 4)))


@pytest.mark.parametrize("seed", range(40))
def test_generated_programs_run_alike_compiled_and_interpreted(monkeypatch, seed):
    programs = Programs(seed)
    body = "\n".join(programs.block(3) for _ in range(3))
    source = "set obs 2\ngenerate v = _n - 1\nscalar s = 0\nglobal g 0\nlocal a 1\nlocal test 0\n" + in_loop(body, 40)
    shown = []
    for runs in (10**9, 3):
        monkeypatch.setattr(interpreter, "RUNS_BEFORE_COMPILING", runs)
        shown.append(Session().run(source + "\ndisplay `a' s"))
    assert shown[0] == shown[1]
