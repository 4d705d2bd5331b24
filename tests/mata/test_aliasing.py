"""Arguments pass by address and assignment copies, as [M-2] declarations and [M-2] pointers have it."""

import pytest

DEFINITIONS = """
struct pair { real matrix a, b; }
class counter { real scalar n; real scalar after_step(); real scalar run(); }
real scalar counter::after_step(real scalar seen) { n++; return(seen); }
real scalar counter::run() { n = 1; return(after_step(n)); }
function twice(a, b) { a = 5; return(b); }
function relay(a, b) return(twice(a, b))
function element(real vector a, real vector b) { for (i = 2; i <= 4; i++) a[i] = b[i - 1] + 1; return(b); }
function by_external(a) { external shared; shared = 7; return(a); }
function by_helper(a) { (void) by_external(0); return(a); }
function by_pointer(a, p) { *p = 9; return(a); }
function by_member(a, struct pair scalar s) { s.a[1] = 3; return(a); }
function local_twice() { real scalar x; x = 1; return(twice(x, x)); }
function local_pointer() { real scalar x; x = 1; return(by_pointer(x, &x)); }
function member_and_whole() { struct pair scalar s; s.a = (1, 2); return(by_member(s.a, s)); }
function copied_structure() { struct pair scalar s, t; s.a = (1, 2); t = s; t.a[1] = 0; return(s.a); }
function copied_in_loop() { x = J(1, 3, 0); for (i = 1; i <= 3; i++) { y = x; x[i] = i; }; return(y); }
function countdown(n, total) { total = total + n; return(n ? countdown(n - 1, total) : total); }
"""


@pytest.mark.parametrize(
    ("statements", "truth"),
    [
        ("x = 1", "twice(x, x) == 5"),
        ("x = 1", "relay(x, x) == 5"),
        ("x = 1", "(*(&twice()))(x, x) == 5"),
        ("x = y = 1", "twice(x, y) == 1"),
        ("x = 1", "twice(x, x + 0) == 1"),
        ("x = J(1, 4, 1)", "element(x, x) == (1..4)"),
        ("x = y = J(1, 4, 1)", "element(x, y) == J(1, 4, 1) & x == (1, 2, 2, 2)"),
        ("shared = 1", "by_external(shared) == 7"),
        ("shared = 1", "by_helper(shared) == 7"),
        ("c = counter()", "c.run() == 2"),
        ("x = 0", "countdown(3, x) == 6"),
        ("", "local_twice() == 5 & local_pointer() == 9 & member_and_whole() == (3, 2)"),
        ("", "copied_structure() == (1, 2) & copied_in_loop() == (1, 2, 0)"),
        ("x = I(2); y = x'; z = rowshape(x, 1); x[1, 2] = 5; y[2, 2] = 6", "z == (1, 0, 0, 1) & y[2, 1] == 0"),
        ('x = (1, 2); A = asarray_create(); asarray(A, "k", x); x[1] = 0', 'asarray(A, "k") == (1, 2)'),
        ('x = (1, 2); st_matrix("m", x); x[1] = 0; y = st_matrix("m"); y[2] = 0', 'st_matrix("m") == (1, 2)'),
    ],
)
def test_one_variable_by_two_names(stata, statements, truth):
    stata.run(f"mata:\n{DEFINITIONS}\n{statements}\nend")
    assert stata.mata(truth) == 1


def test_null_may_stand_for_an_instance(stata):
    stata.run(f"mata:\n{DEFINITIONS}\nfunction place(struct pair scalar s) return(&s)\nend")
    assert stata.mata("*place(NULL) == NULL") == 1
    assert 3000 <= stata.rc("mata: by_member(1, NULL)") < 4000


def test_the_address_of_an_element_of_an_associative_array_is_its_own(stata):
    stata.run('mata: A = asarray_create(); v = (1, 2); asarray(A, "k", v); B = A; p = &asarray(A, "k"); (*p)[2] = 9')
    assert stata.mata('asarray(A, "k"), asarray(B, "k"), v').tolist() == [[1, 9, 1, 2, 1, 2]]


@pytest.mark.parametrize("copied_first", [True, False])
def test_a_pointer_into_a_table_reaches_no_copy_of_it(stata, copied_first):
    steps = ["B = A", 'p = &asarray(A, "k")'][:: 1 if copied_first else -1]
    stata.run(f'mata: A = asarray_create(); asarray(A, "k", 1); {"; ".join(steps)}; *p = 9')
    stata.run('mata: C = B; for (i = 1; i <= 50000; i++) asarray(C, "k", i)')
    assert [stata.mata(f'asarray({name}, "k")') for name in "ABC"] == [9, 1, 50000]
