"""Arithmetic on header words. The text is parsed into a tree and walked; it is never run as code."""

import ast
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from seistools.errors import UsageError
from seistools.io.words import canonical
from seistools.survey.table import TRACE

LONGEST, DEEPEST = 2000, 100
Lookup = Callable[[str], np.ndarray]
Formula = Callable[[Lookup], np.ndarray]

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    "abs": (np.abs, 1),
    "sign": (np.sign, 1),
    "sqrt": (np.sqrt, 1),
    "round": (np.rint, 1),
    "floor": (np.floor, 1),
    "ceil": (np.ceil, 1),
    "sin": (np.sin, 1),
    "cos": (np.cos, 1),
    "atan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
_ALLOWED = f"use header words, numbers, + - * / // % **, comparisons, and, or, not, {', '.join(_FUNCTIONS)}"


def formula(text: str) -> Formula:
    """A function from header columns to the values of an expression such as `abs(gx - sx)`."""
    return _compile(_parse(text, "eval").body, 0)


def assignments(text: str) -> list[tuple[str, Formula]]:
    """The words and formulas of `offset = gx - sx; cdp = ...`, in order."""
    found = []
    for statement in _parse(text, "exec").body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=word)], value=value):
                found.append((canonical(word), _compile(value, 0)))
            case _:
                raise UsageError(f"{text[:60]!r} does not set a word; write it like 'offset=gx-sx; cdp=2*ep'")
    return found


def _parse(text: str, mode: str) -> Any:
    try:
        if len(text) <= LONGEST:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(text.strip().lower(), mode=mode)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise UsageError(f"{text[:60]!r} is not an expression of up to {LONGEST} characters; {_ALLOWED}")


def _compile(node: ast.expr, depth: int) -> Formula:
    function: Callable[..., Any]
    match node:
        case _ if depth > DEEPEST:
            raise UsageError("the expression is nested too deeply; split it into several")
        case ast.Constant(value=int() | float() as number) if abs(number) < 1e300:
            return lambda lookup: np.asarray(float(number))
        case ast.Name(id=name):
            word = canonical(name, (TRACE,))
            return lambda lookup: lookup(word)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            function, operands = _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(op=unary, operand=operand) if type(unary) in _OPERATORS:
            function, operands = _OPERATORS[type(unary)], [operand]
        case ast.BoolOp(op=logic, values=[first, *rest]):
            function = _OPERATORS[type(logic)]
            operands = [first, ast.BoolOp(logic, rest) if len(rest) > 1 else rest[0]]
        case ast.Compare(left=left, ops=[test], comparators=[right]) if type(test) in _OPERATORS:
            function, operands = _OPERATORS[type(test)], [left, right]
        case ast.Compare(left=left, ops=[test, *tests], comparators=[right, *rights]) if tests:
            function = np.logical_and
            operands = [ast.Compare(left, [test], [right]), ast.Compare(right, tests, rights)]
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]) if name in _FUNCTIONS:
            function, count = _FUNCTIONS[name]
            if len(operands) != count:
                raise UsageError(f"{name} takes {count} in its brackets, not {len(operands)}; mend the expression")
        case _:
            raise UsageError(f"the expression holds something other than arithmetic; {_ALLOWED}")
    parts = [_compile(operand, depth + 1) for operand in operands]

    def evaluate(lookup: Lookup) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.asarray(function(*(part(lookup) for part in parts)), float)

    return evaluate
