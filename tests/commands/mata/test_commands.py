from pathlib import Path

import pytest

from pymata import Session

ADO = """
program {name}
    mata: st_numscalar("answer", helper())
end
mata:
mata set matastrict on
real scalar helper()
{{
    return({value})
}}
end
"""
COUNTER = """
mata:
class counter {
    real scalar n
    void new(), add()
}
void counter::new() n = 0
void counter::add(k) n = n + k
real scalar counted()
{
    class counter scalar c
    c.add(5)
    return(c.n)
}
end
"""


def test_functions_are_private_to_their_ado_file(stata):
    for name, value in (("first", 1), ("second", 2)):
        Path(f"{name}.ado").write_text(ADO.format(name=name, value=value))
    stata.run("first\nsecond\nmata: mata clear\nfirst")
    assert stata.value("answer") == 1
    assert stata.rc("mata: helper()") == 3499
    assert stata.rc("mata: void lax() x = 1") == 0


def test_drop_rename_and_clear(stata):
    stata.run("mata: a1 = a2 = b = 1\nmata: function f() return(1)\nmata: mata drop a*\nmata rename b c")
    assert stata.mata('direxternal("*") == "c"') == 1
    assert stata.rc("mata drop c a1") == 3499
    assert stata.mata("c") == 1
    assert stata.rc("mata: function f() return(2)") == 3000
    stata.run("mata clear")
    assert (stata.rc("mata: c"), stata.rc("mata: f()")) == (3499, 3499)


def test_describe(stata):
    stata.run('mata: X = I(2); s = "abc"; v = (1, 2, 3)')
    assert stata.run("mata: mata describe").splitlines()[1:-1] == [
        "      # bytes   type                        name and extent",
        "-" * 79,
        "           32   real matrix                 X[2,2]",
        "            3   string scalar               s",
        "           24   real rowvector              v[3]",
    ]


@pytest.mark.parametrize(
    "saving",
    [
        "mata mlib create lmine\nmata mlib add lmine *()\nmata mlib index",
        "mata mosave counted()\nmata mosave counter()",
    ],
)
def test_libraries(stata, saving):
    stata.run(COUNTER + saving)
    with Session() as other:
        assert other.run("mata: counted()") == "  5\n"


def test_matsave_and_matuse(stata):
    stata.run(COUNTER + 'mata: c = counter(); c.add(2); X = (1, .a \\ 3, 4); s = ("é", ""); z = 1i; p = &X')
    stata.run("mata matsave kept *\nmata drop c X s z p\nmata matuse kept")
    assert stata.mata('c.n == 2 & X == (1, .a \\ 3, 4) & s == ("é", "") & z == 1i & *p == X') == 1
    assert (stata.rc("mata matuse kept"), stata.rc("mata matsave kept X")) == (110, 602)


@pytest.mark.parametrize("damage", [lambda text: text[:-9], lambda text: text.replace("2, 2", "2, 3"), str.upper])
def test_a_damaged_file_is_refused(stata, damage):
    stata.run("mata: X = I(2)\nmata matsave kept X")
    Path("kept.mmat").write_text(damage(Path("kept.mmat").read_text()))
    assert stata.rc("mata matuse kept, replace") == 610


def test_source_is_found_and_nothing_else_in_it_runs(stata):
    Path("precious.txt").write_text("")
    Path("tools.mata").write_text(f'erase precious.txt\n{COUNTER}\nmata: unlink("precious.txt")')
    assert stata.mata("counted()") == 5
    assert Path("precious.txt").exists()
    assert "tools.mata" in stata.run("mata which counted()").replace("\n> ", "")


def test_source_with_macros_is_read_through_the_file_that_builds_it(stata):
    Path("part.mata").write_text("mata:\n`R' scaled(`R' x)\n{\nreturn(`factor' * x)\n}\nend")
    build = 'local R real scalar\nlocal factor 3\ninclude "C:\\me\\part.mata"\nmata: mata mlib add lparts *()'
    Path("build.do").write_text(build)
    assert stata.mata("scaled(2)") == 6


def test_a_name_that_a_macro_spells(stata):
    Path("kit.mata").write_text("local MAIN gadget\nmata:\nclass `MAIN' {\nreal scalar n\n}\nend")
    assert stata.mata("classname(gadget())") == "gadget"


def test_brackets_in_nested_quotes_do_not_end_a_definition(stata):
    Path("kit.mata").write_text('mata:\nfunction f()\n{\nif (1) {\ns = `" g(`"x"\')"\'\n}\nreturn(s)\n}\nend')
    assert stata.mata("f()") == ' g(`"x"\')'


def test_an_ordinary_do_file_is_no_library(stata):
    Path("analysis.do").write_text(COUNTER)
    assert stata.rc("mata: counted()") == 3499


def test_definitions_carry_to_another_session(stata):
    stata.run(COUNTER)
    with Session() as other:
        for definition, _ in stata.ctx.mata.definitions():
            other.run(f"mata:\n{definition.text}\nend")
        assert other.run("mata: counted()") == "  5\n"


def test_the_example_in_the_manual(stata):
    page = (Path(__file__).parents[3] / "docs" / "mata.md").read_text()
    assert stata.run(page.split("```stata\n")[1].split("```")[0]) == "  13\n"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_source_is_found_in_any_encoding(stata, tmp_path, encoding):
    (tmp_path / "tools.mata").write_text("// é\r\nmata:\r\nreal scalar triple(x) return(3 * x)\r\nend\r\n", encoding)
    assert stata.mata("triple(2)") == 6


def test_mata_sets_what_a_program_returns(stata):
    stata.run('program give, rclass\nmata: st_global("return(a)", "b"); st_numscalar("return(n)", 2)\nend\ngive')
    assert stata.value('r(a) == "b" & r(n) == 2') == 1


def test_a_single_line_goes_on_after_a_comma(stata):
    assert stata.run("program p\nmata max((1,\n3,\n2))\nend\np").split() == ["3"]


def test_a_statement_that_runs_again_sees_what_was_defined_since(stata):
    stata.run('program show\nmata: st_numscalar("found",\nsum(shape::area(3)))\nend')
    stata.run("mata:\nshape = 1\nfunction area(x) return(x)\nend\nshow")
    assert stata.value("found") == 1 + 2 + 3
    stata.run("mata:\nmata drop area()\nfunction area(x) return(x + 1)\nend\nshow")
    assert stata.value("found") == 1 + 2 + 3 + 4
    stata.run("mata:\nclass shape {\nstatic real scalar area()\n}\nreal scalar shape::area(x) return(x^2)\nend\nshow")
    assert stata.value("found") == 9
