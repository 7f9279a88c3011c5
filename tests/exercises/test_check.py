import doctest

import numpy as np
import pandas as pd
import pytest

from wtfd_lib.exercises import BLANK, RIGHT, WRONG, Check

SERIES = pd.Series({"a": 1.0, "b": 2.0, "c": np.nan})


@pytest.fixture
def said(capsys):
    return lambda: " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (0.33333, 1 / 3),
        (np.float32(2), 2),
        ([1, 2], np.array([1.0, 2.0])),
        (SERIES[::-1], SERIES),
        (SERIES.to_numpy(), SERIES),
        ({"b": 2, "a": 1}, {"a": 1, "b": 2}),
        (SERIES.to_frame("x")[::-1], SERIES.to_frame("x")),
        (" Power", "power"),
        (["f2", "F1"], {"f1", "f2"}),
        (pd.Index(["f1", "f2"]), ["f1", "f2"]),
        (np.True_, True),
    ],
)
def test_right_answers(answer, expected, said):
    with Check("Well seen.") as check:
        check.equal(answer, expected)
    assert said() == f"{RIGHT} Well seen."


@pytest.mark.parametrize(
    ("answer", "expected", "words"),
    [
        (30, np.pi / 6, "in degrees, where radians"),
        (np.pi / 6, 30, "in radians, where degrees"),
        ([25, 50], [0.25, 0.5], "in per cent"),
        (-SERIES, SERIES, "wrong sign"),
        (4.8, 4.8e6, "million times too small"),
        (0, 3, "is 0, which is too low"),
        (1, 0, "too high"),
        (np.nan, 3, "NaN"),
        ("3", 3, "should be one number, but is text"),
        (None, 3, "but is None"),
        (3j, 3, "but is complex"),
        (np.mean, 3, "but is a function"),
        (np.ones((3, 1)), np.ones(3), "shape (3,), but is an array of shape (3, 1)"),
        (SERIES, 1.0, "but is a Series of length 3"),
        (SERIES[:2], SERIES, "of length 3, but is a Series of length 2"),
        (SERIES.set_axis(list("xyz")), SERIES, "labels a, b, c"),
        ([1, 5], [1, 2], "1 of its 2 values"),
        ("torque", "power", "'torque', which is not"),
        (1, "power", "text in quotes"),
        ("f1", {"f1"}, "a set or a list"),
        ({"f1", "f3"}, {"f1", "f2"}, "not include f3"),
        ({"f1"}, {"f1", "f2"}, "lacks 1"),
        (["f2", "f1"], ["f1", "f2"], "order"),
        (1, True, "True or False"),
        (False, True, "not the right one"),
    ],
)
def test_wrong_answers(answer, expected, words, said):
    with Check() as check:
        check.equal(answer, expected)
    verdict = said()
    assert verdict.startswith(WRONG) and words in verdict


@pytest.mark.parametrize("answer", [..., [1, ...], {"a": ...}, {...}, pd.Series([...])])
def test_blanks(answer, said):
    with Check() as check:
        check.equal(answer, 1)
    assert said().startswith(BLANK)


def test_a_blank_or_a_missing_name_in_the_checks_own_code(said):
    answer = ...
    with Check() as check:
        check.that(answer.mean() > 1, "Too low.")
    assert said().startswith(BLANK)
    with Check() as check:
        check.equal(never_defined, 1)  # noqa: F821
    assert "`never_defined` is not defined" in said()


def test_functions(said):
    def unfinished(values):
        total = 0
        for _ in values:
            ...
        return total

    def forgetful(values):
        values[:] = 0

    def first(values):
        return values[..., 0]

    values = np.array([1.0, 2.0])
    for function, words in ((unfinished, BLANK), (forgetful, "returns nothing"), (3, "function is"), (first, RIGHT)):
        with Check() as check:
            check.equal(check.call(function, values), 1)
        assert words in said()
    assert values.tolist() == [1, 2]


def test_only_the_first_problem_is_told(said):
    with Check() as check:
        check.that(np.array([True, False]), "First.")
        check.that(False, "Second.")
    assert said() == f"{WRONG} First."


def test_an_interrupt_gets_through():
    with pytest.raises(KeyboardInterrupt), Check():
        raise KeyboardInterrupt


def test_the_docstrings_example():
    (example,) = doctest.DocTestFinder(recurse=False).find(Check, "Check")
    assert doctest.DocTestRunner().run(example).failed == 0
