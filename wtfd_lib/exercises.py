"""The self-checks of the notebooks' exercises. A check prints one verdict, and never a traceback."""

import ast
import copy
import inspect
import math
import textwrap
import traceback
from collections.abc import Callable, Mapping
from types import TracebackType
from typing import Any

import numpy as np
import pandas as pd

RIGHT = "Right."
WRONG = "Not right yet."
BLANK = "Not yet attempted."
PAGE_WIDTH = 88  # columns, as for the notebooks' code
SLIP_TOLERANCE = 0.05  # of the largest expected value; under a wider one, almost any number would pass for a slip

# The answer over the right value, and the slip that usually gives that ratio.
COMMON_SLIPS = {
    -1.0: "has the wrong sign.",
    100.0: "is 100 times too large. Is it in per cent, where a share from 0 to 1 is wanted?",
    0.01: "is 100 times too small. Is it a share from 0 to 1, where per cent is wanted?",
    math.degrees(1): "is 57.3 times too large. Is it in degrees, where radians are wanted?",
    math.radians(1): "is 57.3 times too small. Is it in radians, where degrees are wanted?",
    2 * math.pi: "is 2π times too large. Did you mix up rad/s and Hz?",
    1 / (2 * math.pi): "is 2π times too small. Did you mix up rad/s and Hz?",
    1e3: "is a thousand times too large. Check its unit.",
    1e-3: "is a thousand times too small. Check its unit.",
    1e6: "is a million times too large. Check its unit.",
    1e-6: "is a million times too small. Check its unit.",
}


class _Verdict(Exception):
    """Ends a check at the first thing that is missing or wrong."""


class Check:
    """Judges a student's answer, in a `with` block. The block stops at the first problem, and one verdict is printed.

    Any exception inside the block becomes a verdict too, so put all of a check cell's code inside it.

    Parameters
    ----------
    remark : str
        Printed after "Right.", to say what the answer shows. The block may set `check.remark` instead.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> for share in (..., 25, 0.75, 0.25):
    ...     with wtfd.exercises.Check() as check:
    ...         check.equal(share, 1 / 4, mistakes={"That is the share without an alarm.": 3 / 4})
    Not yet attempted. Replace each ... with your own code, and run that cell again.
    Not right yet. Your answer is 100 times too large. Is it in per cent, where a share from
    0 to 1 is wanted?
    Not right yet. That is the share without an alarm.
    Right.
    """

    def __init__(self, remark: str = "") -> None:
        self.remark = remark

    def __enter__(self) -> "Check":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> bool:
        if error is None:
            verdict = f"{RIGHT} {self.remark}"
        elif isinstance(error, _Verdict):
            verdict = str(error)
        elif isinstance(error, Exception):
            verdict = _explain_error(error, trace)
        else:
            return False  # an interrupt must still stop the notebook
        print(textwrap.fill(" ".join(verdict.split()), PAGE_WIDTH, break_on_hyphens=False))
        return True

    def attempted(self, *answers: Any) -> None:
        """Stop if an answer is `...` or holds one, or is a function with a `...` left in its code.

        Parameters
        ----------
        *answers
            The student's values or functions.
        """
        if any(_has_blank(answer) for answer in answers):
            raise _Verdict(_not_attempted())

    def call(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call the student's function. Stop if it still has a blank, or returns nothing.

        Parameters
        ----------
        function : callable
            The student's function.
        *arguments, **options
            Passed to it. It gets copies of arrays and tables, so it cannot spoil them.

        Returns
        -------
        object
            What the function gives.
        """
        self.attempted(function)
        self.that(callable(function), f"A function is wanted, but your answer is {_described(function)}.")
        copied_options = {name: _copied(value) for name, value in options.items()}
        result = function(*map(_copied, arguments), **copied_options)
        self.that(result is not None, "Your function returns nothing. Does it end with `return`?")
        self.attempted(result)
        return result

    def that(self, condition: Any, problem: str) -> None:
        """Stop unless a condition holds.

        Parameters
        ----------
        condition : bool or array of bool
            An array must be true everywhere.
        problem : str
            What to say if it does not hold.
        """
        if not np.all(condition):
            raise _Verdict(f"{WRONG} {problem}")

    def equal(
        self,
        answer: Any,
        expected: Any,
        *,
        name: str = "Your answer",
        rtol: float = 1e-3,
        atol: float = 0.0,
        mistakes: Mapping[str, Any] | None = None,
        hint: str = "",
    ) -> None:
        """Stop unless the answer matches the expected value, and say what seems wrong without giving that value away.

        Parameters
        ----------
        answer, expected : number, array, Series, DataFrame, dict of numbers, bool, str, set or list of str
            The type of `expected` decides how they are compared. Labels may come in any order, and NaN matches NaN.
            Case and outer spaces in text do not count.
        name : str
            What to call the answer, where an exercise has several.
        rtol, atol : float
            Numbers may be off by `atol + rtol * abs(expected)`. Give `atol` where an expected value is near zero.
        mistakes : dict
            What to say, and the wrong value at which to say it.
        hint : str
            Added when the answer is wrong in a way that is not recognised.
        """
        self.attempted(answer)
        difference = _difference(answer, expected, rtol, atol)
        if difference is None:
            return
        for message, wrong_value in (mistakes or {}).items():
            if _difference(answer, wrong_value, rtol, atol) is None:
                raise _Verdict(f"{WRONG} {message}")
        raise _Verdict(f"{WRONG} {name} {difference} {hint}")


def _not_attempted() -> str:
    return f"{BLANK} Replace each ... with your own code, and run that cell again."


def _has_blank(answer: Any) -> bool:
    if isinstance(answer, Mapping):
        return _has_blank(list(answer.values()))
    if isinstance(answer, list | tuple | set):
        return any(_has_blank(item) for item in answer)
    if isinstance(answer, np.ndarray | pd.Series | pd.DataFrame):
        values = np.asarray(answer)
        return values.dtype == object and any(item is ... for item in values.flat)
    if inspect.isfunction(answer):
        return _code_has_blank(answer)
    return answer is ...


def _code_has_blank(function: Callable[..., Any]) -> bool:
    try:
        source = textwrap.dedent(inspect.getsource(function))
        nodes = list(ast.walk(ast.parse(source)))
    except (OSError, SyntaxError):  # no source to read; calling the function will tell
        return False
    # The dots in X[..., 0] are NumPy's, not a blank.
    indices = [part for node in nodes if isinstance(node, ast.Subscript) for part in ast.walk(node.slice)]
    return any(isinstance(node, ast.Constant) and node.value is ... and node not in indices for node in nodes)


def _copied(value: Any) -> Any:
    return copy.copy(value) if isinstance(value, np.ndarray | pd.Series | pd.DataFrame | list | dict) else value


def _explain_error(error: Exception, trace: TracebackType | None) -> str:
    if "'ellipsis'" in str(error):  # as in: unsupported operand type(s) for -: 'ellipsis' and 'float'
        return _not_attempted()
    calls = traceback.extract_tb(trace)[1:]  # the first frame is the check cell itself
    if isinstance(error, NameError) and not calls:
        return f"{BLANK} `{error.name}` is not defined. Run the cells above this one first."
    what = f"{type(error).__name__}: {textwrap.shorten(str(error), 200)}"
    own_calls = [call for call in calls if _is_cell(call.filename)]
    if own_calls:
        return f"{WRONG} `{own_calls[-1].name}` stopped at the line `{own_calls[-1].line}` with {what}"
    return f"{WRONG} The check could not use your answer. Is it of the type that the exercise asks for? ({what})"


def _is_cell(filename: str) -> bool:
    """Whether IPython made this name up for a cell's code. Other code belongs to a library, not to the student."""
    return filename.startswith("<ipython-input") or "ipykernel_" in filename


def _difference(answer: Any, expected: Any, rtol: float, atol: float) -> str | None:
    """The end of a sentence that says how the answer differs, or None if it matches."""
    if isinstance(expected, bool | np.bool_):
        return _flag_difference(answer, bool(expected))
    if isinstance(expected, str):
        return _text_difference(answer, expected)
    if isinstance(expected, set | frozenset):
        return _set_difference(answer, expected)
    if isinstance(expected, list | tuple) and any(isinstance(item, str) for item in expected):
        return _list_difference(answer, expected)
    if isinstance(expected, Mapping):
        expected = pd.Series(expected)
    if isinstance(answer, Mapping):
        answer = pd.Series(answer)
    if isinstance(expected, pd.Series | pd.DataFrame) and type(answer) is type(expected):
        return _labelled_difference(answer, expected, rtol, atol)
    return _number_difference(answer, expected, rtol, atol)


def _plain(item: Any) -> Any:
    return item.strip().casefold() if isinstance(item, str) else item


def _flag_difference(answer: Any, expected: bool) -> str | None:
    if not isinstance(answer, bool | np.bool_):
        return f"should be True or False, but is {_described(answer)}."
    return None if answer == expected else "is not the right one."


def _text_difference(answer: Any, expected: str) -> str | None:
    if not isinstance(answer, str):
        return f"should be text in quotes, but is {_described(answer)}."
    return None if _plain(answer) == _plain(expected) else f"is {str(answer)!r}, which is not the right one."


def _list_difference(answer: Any, expected: list | tuple) -> str | None:
    difference = _set_difference(answer, set(expected))
    if difference is None and [_plain(item) for item in answer] != [_plain(item) for item in expected]:
        return "has the right items, but not in the right order."
    return difference


def _set_difference(answer: Any, expected: set | frozenset) -> str | None:
    if not isinstance(answer, set | frozenset | list | tuple | np.ndarray | pd.Index | pd.Series):
        return f"should be a set or a list, but is {_described(answer)}."
    wanted = {_plain(item) for item in expected}
    extra = sorted(str(item) for item in answer if _plain(item) not in wanted)
    missing = wanted - {_plain(item) for item in answer}
    if extra:
        return f"should not include {', '.join(extra[:5])}."
    return f"lacks {len(missing)} of the right items." if missing else None


def _labelled_difference(answer: Any, expected: Any, rtol: float, atol: float) -> str | None:
    if answer.shape != expected.shape:
        return f"should be {_described(expected)}, but is {_described(answer)}."
    for given, wanted in zip(answer.axes, expected.axes, strict=True):
        if given.equals(wanted):
            continue
        if set(given) == set(wanted):
            answer = answer.reindex_like(expected)
        elif not isinstance(given, pd.RangeIndex):  # plain row numbers are matched by position
            first_labels = ", ".join(map(str, wanted[:3]))
            more = " and so on" if len(wanted) > 3 else ""
            return f"should have the labels {first_labels}{more}."
    return _number_difference(answer, expected, rtol, atol)


def _number_difference(answer: Any, expected: Any, rtol: float, atol: float) -> str | None:
    wanted = np.asarray(expected, dtype=float)
    given = _as_numbers(answer)
    if given is None or given.shape != wanted.shape:
        return f"should be {_described(expected)}, but is {_described(answer)}."
    matches = np.isclose(given, wanted, rtol, atol, equal_nan=True)
    if matches.all():
        return None
    if (np.isnan(given) & ~matches).any():
        return "holds NaN where a number is wanted."
    if slip := _common_slip(given, wanted, rtol, atol):
        return slip
    if wanted.ndim == 0:
        return f"is {given:.4g}, which is too {'high' if given > wanted else 'low'}."
    return f"is wrong in {np.count_nonzero(~matches)} of its {matches.size} values."


def _common_slip(given: np.ndarray, wanted: np.ndarray, rtol: float, atol: float) -> str | None:
    sizes = np.abs(np.nan_to_num(wanted))
    tolerance = np.minimum(atol + rtol * sizes, SLIP_TOLERANCE * sizes.max())
    for ratio, slip in COMMON_SLIPS.items():
        if np.isclose(given / ratio, wanted, rtol=0, atol=tolerance, equal_nan=True).all():
            return slip
    return None


def _as_numbers(answer: Any) -> np.ndarray | None:
    if answer is None or isinstance(answer, str) or np.iscomplexobj(answer):
        return None
    try:
        return np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        return None


def _described(value: Any) -> str:
    if value is None:
        return "None"
    if isinstance(value, str):
        return "text"
    if callable(value):
        return "a function"
    if isinstance(value, pd.Series | list | tuple | set):
        return f"a {type(value).__name__} of length {len(value)}"
    if isinstance(value, pd.DataFrame):
        return f"a DataFrame of shape {value.shape}"
    if np.iscomplexobj(value):
        return "complex"
    if np.ndim(value):
        return f"an array of shape {np.shape(value)}"
    return "one number" if _as_numbers(value) is not None else f"of the type {type(value).__name__}"
