"""The error and the warning that users see."""

import importlib
import math
import numbers
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import FrameType
from typing import Any

_PACKAGE = str(Path(__file__).with_name("_")).removesuffix("_")


class InputError(ValueError):
    """An argument or a file that tifield cannot use.

    The message names the argument or file, the cause and the fix. This is a `ValueError`. Bad values in lazy input
    raise it when the result is computed.
    """

    __module__ = "tifield"


class InputWarning(UserWarning):
    """Input that needed an assumption, or that lies where the models are uncertain.

    The same text is kept in the attributes `assumptions` and `warnings` of the Dataset that comes back. To treat these
    warnings as errors, use `warnings.simplefilter("error", tifield.InputWarning)`.
    """

    __module__ = "tifield"


class Warned(str):
    """A note that was a warning too. Results list those apart, so that a report can put them first."""


def warn(message: str) -> str:
    """Warn at the caller's own line, and return the text so that it can be recorded too."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
    return Warned(message)


def warn_once(message: str, assumptions: list[str]) -> None:
    """Warn and record, unless that was done already."""
    if message not in assumptions:
        assumptions.append(warn(message))


def listed(items: Iterable[object], most: int = 5) -> str:
    """Name a few items and count the rest.

    >>> listed("abcd", most=2)
    'a, b and 2 more'
    """
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most} more"


def percentage(share: float, decimals: int) -> str:
    """A share with as many more decimals as it takes not to read as none.

    >>> percentage(0.3125, 2), percentage(1 / 95629, 2), percentage(0, 1)
    ('31.25%', '0.001%', '0.0%')
    """
    if 0 < abs(share) < 0.5 * 10 ** -(decimals + 2):
        decimals = -math.floor(math.log10(abs(100 * share)))
    return f"{share:.{decimals}%}"


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name}: {value!r} is unknown. Use one of {', '.join(map(repr, choices))}.")


def install_hint(extra: str) -> str:
    """tifield is in no package index, so this names the extra's own packages, which works wherever it came from."""
    from importlib import metadata

    try:
        needs = [line.partition(";") for line in metadata.requires("tifield") or ()]
    except metadata.PackageNotFoundError:
        needs = []
    packages = [f'"{need.strip()}"' for need, _, marker in needs if marker.replace('"', "'").endswith(f"== '{extra}'")]
    in_clone = f'in a clone of tifield, pip install ".[{extra}]"'
    return f"Install it: pip install {' '.join(packages)}; or, {in_clone}" if packages else f"Install it: {in_clone}"


def optional_module(name: str, extra: str, feature: str) -> Any:
    """A package from one of the extras, or an error that says how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(f"{feature} needs the package {name}. {install_hint(extra)}") from error


def require_count(name: str, value: object, least: int, most: float = float("inf")) -> None:
    """Refuse anything but a whole number in this range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        limits = f"of {least} or more" if most == float("inf") else f"from {least} to {most:,}"
        raise InputError(f"{name}: is {value!r}. Give a whole number {limits}.")
