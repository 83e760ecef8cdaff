"""JSON from outside: read within bounds, and checked for what PostgreSQL cannot store."""

import json
import math
import re
from decimal import Decimal
from typing import Any, NoReturn

from django.core.exceptions import ValidationError

from mobius_core.bulk import collector_paused

MAX_DEPTH = 16
MAX_PARSED_BYTES = 400_000_000
UNSTORABLE = re.compile("[\0\ud800-\udfff]")
# Roughly what each mark costs once parsed: the three bytes "[]," swell fifty times.
_PARSED_BYTES = {"{": 200, "[": 80, ",": 100}


def loads(source: bytes | str) -> Any:
    try:
        text = source if isinstance(source, str) else source.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise _malformed(f"The JSON is not UTF-8, at byte {error.start}.") from None
    if sum(text.count(mark) * size for mark, size in _PARSED_BYTES.items()) > MAX_PARSED_BYTES:
        raise ValidationError("The JSON holds too many values. Send it in parts.", "too_large")
    try:
        with collector_paused():
            return json.loads(text, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise _malformed(f"This is not JSON. {error}.") from None
    except RecursionError:
        raise _malformed("The JSON is nested too deeply.") from None
    except ValueError:
        raise _malformed("The JSON holds a number with too many digits.") from None


def check_storable(value: Any, path: str, levels_left: int = MAX_DEPTH) -> None:
    """Raises ValueError, which names the place after `path`."""
    if isinstance(value, str):
        if UNSTORABLE.search(value):
            raise ValueError(f"{path} holds a NUL or half of a surrogate pair.")
    elif isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError(f"{path} is not a finite number.")
    elif isinstance(value, dict | list | tuple):
        if not levels_left:
            raise ValueError(f"{path} is nested more than {MAX_DEPTH} deep.")
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(name, str) and UNSTORABLE.search(name):
                raise ValueError(f"A name in {path} holds a NUL or half of a surrogate pair.")
            check_storable(item, f"{path}.{name!s:.60}", levels_left - 1)
    elif not (value is None or isinstance(value, int)):
        raise ValueError(f"{path} is not a JSON value.")


def is_same(a: Any, b: Any) -> bool:
    """Equality that survives jsonb, where 1e23 comes back whole and `true` is not 1."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(is_same(a[name], b[name]) for name in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(is_same, a, b))
    if {type(a), type(b)} == {int, float}:
        return Decimal(repr(a)) == Decimal(repr(b))
    return isinstance(a, bool) == isinstance(b, bool) and bool(a == b)


def _refuse_constant(name: str) -> NoReturn:
    raise _malformed(f"JSON has no {name}. Send null instead.")


def _malformed(message: str) -> ValidationError:
    return ValidationError(message, "malformed")
