"""What the report needs beyond a verdict's variables: turbine types, sector management, the wind, the worst wakes.

It is no part of the result, so it rides in the encoding of ``margin``, or of an assessment's ``grade``, where xarray
keeps what only storing needs. Files hold it as JSON in an attribute.
"""

import contextlib
import json
from typing import Any

import xarray as xr

from tifield._errors import InputError

_KEY = "report_details"
_MOST_IN_A_CELL = 20_000  # characters


def _carrier(result: xr.Dataset) -> xr.Variable | None:
    return next((result.variables[name] for name in ("grade", "margin") if name in result.variables), None)


def attach_details(carrier: xr.Variable, details: dict[str, Any]) -> None:
    if details:
        carrier.encoding[_KEY] = details


def details_of(result: xr.Dataset) -> dict[str, Any]:
    """Empty if there are none. xarray's own readers leave them in the attribute."""
    if _KEY not in result.attrs:
        return {} if (carrier := _carrier(result)) is None else carrier.encoding.get(_KEY, {})
    try:
        return dict(json.loads(result.attrs[_KEY]))
    except (TypeError, ValueError) as error:
        raise InputError(f"result: its attribute {_KEY} is damaged. Delete it, or run suitability() again.") from error


def _as_text(details: dict[str, Any]) -> str:
    return json.dumps(details, separators=(",", ":"))


def details_for_storing(result: xr.Dataset) -> dict[str, str]:
    details = {} if _KEY in result.attrs else details_of(result)
    return {_KEY: _as_text(details)} if details else {}


def within_one_cell(attrs: dict[Any, Any]) -> dict[Any, Any]:
    """For CSV, where spreadsheets and Python's own reader limit a cell: without the largest parts, if it must be."""
    if len(attrs.get(_KEY, "")) <= _MOST_IN_A_CELL:
        return attrs
    details = details_of(xr.Dataset(attrs=attrs))
    for part in ("terrain", "ambient", "turbines"):
        if len(_as_text(details)) > _MOST_IN_A_CELL:
            details.pop(part, None)
    return attrs | {_KEY: _as_text(details)}


def without_stored_details(result: xr.Dataset) -> xr.Dataset:
    """A result just opened, with its details back where they were. Damaged ones stay for the report to name."""
    if _KEY in result.attrs and (carrier := _carrier(result)) is not None:
        with contextlib.suppress(InputError):
            attach_details(carrier, details_of(result))
            del result.attrs[_KEY]
    return result
