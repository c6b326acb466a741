"""Checks that name the argument at fault, before the compiled layer would refuse a whole call."""

import json
import numbers
import os
import warnings
from collections.abc import Mapping
from typing import Any, TypeVar

from . import _native

T = TypeVar("T")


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


def warned(outcome: tuple[T, list[str]]) -> T:
    """The result of a job, whose warnings go to the caller of the public function."""
    for note in outcome[1]:
        warnings.warn(note, stacklevel=3)
    return outcome[0]


def thread_count(threads: int | None) -> int:
    """Zero asks for all cores."""
    return 0 if threads is None else whole("threads", threads)


MASKS = ("fixed_mask", "moving_mask", "fixed_exclude", "moving_exclude")
OPTIONS = {name: (kind, meaning) for name, kind, meaning in _native.Options.table()}
_CHECKS: dict[str, Any] = {"switch": lambda _, value: float(bool(value)), "whole": whole, "real": real, "choice": word}


def plan_text(plan: Any) -> str:
    """Of a plan as its file, its text or its contents. Raises if it is damaged."""
    if plan is None:
        return ""
    if isinstance(plan, Mapping):
        return _native.parse_plan(json.dumps(dict(plan), default=float))
    if isinstance(plan, str) and plan.lstrip().startswith("{"):
        return _native.parse_plan(plan)
    if isinstance(plan, str | os.PathLike):
        return _native.read_plan(plan)
    raise TypeError(f"plan must be the path of a plan.json, or a result's plan, not {type(plan).__name__}")


def portable(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were given, checked, with a plan as its text: they then mean the same on every worker."""
    options(**settings)
    given = {name: value for name, value in settings.items() if value is not None}
    return given | ({"plan": plan_text(given["plan"])} if "plan" in given else {})


def options(plan: Any = None, **settings: Any) -> _native.Options:
    if unknown := settings.keys() - OPTIONS.keys():
        raise TypeError(f"unknown setting {min(unknown)}; choose from plan, {', '.join(OPTIONS)}")
    if isinstance(affine := settings.get("affine"), str):
        hint = affine if affine in ("rigid", "similarity") else "affine"
        warnings.warn(
            f'affine= only turns the linear stage on or off; to stop after it, give model="{hint}"', stacklevel=3
        )
    given = {name: value for name, value in settings.items() if value is not None}
    return _native.Options(
        {name: _CHECKS[OPTIONS[name][0]](name, value) for name, value in given.items()}, plan_text(plan)
    )
