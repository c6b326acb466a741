"""Checks that name the argument at fault, before the compiled layer would refuse a whole call."""

import numbers
from typing import Any

from . import _native


def real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    return float(value)


def whole(name: str, value: Any) -> int:
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    if not 1 <= int(value) < 2**31:
        raise ValueError(f"{name} is {value}, but must be a positive number of ordinary size")
    return int(value)


def word(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return value


def thread_count(threads: int | None) -> int:
    """Zero asks for all cores."""
    return 0 if threads is None else whole("threads", threads)


def options(**settings: Any) -> _native.Options:
    checks: dict[str, Any] = dict.fromkeys(("preset", "metric", "homotopy", "boundary"), word)
    checks |= dict.fromkeys(("tau", "beta", "gamma"), real) | dict.fromkeys(("steps", "levels"), whole)
    checks |= dict.fromkeys(("affine", "preserve_volume"), lambda _, value: bool(value))
    if unknown := settings.keys() - checks.keys():
        raise TypeError(f"unknown setting {min(unknown)}; choose from {', '.join(checks)}")
    return _native.Options(**{name: checks[name](name, value) for name, value in settings.items() if value is not None})
