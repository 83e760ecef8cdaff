"""How the engine's kernels are compiled.

No kernel allocates, so reference counting is off: it would cost more than the work itself.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher
from numba.core.types import Integer

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    kernels = (text for text in sources if b"engine.compiled" in text or b"_CHANCE" in text)
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:10]


_DIGEST = _digest()


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is cached on disk, and releases the GIL."""
    # numba notices a change to the function's own file only, not to the kernels that it calls.
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


class _Widening(CPUDispatcher):
    """Takes every whole number as an int64. numba would compile again for each width."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        wide = tuple(numba.int64 if isinstance(each, Integer) else each for each in args)
        return super().get_call_template(wide, kws)


def kernel(function: Function, *, forceinline: bool = False) -> Function:
    """A kernel that only kernels call."""
    options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline}
    return cast(Function, _Widening(function, targetoptions=options | _OPTIONS))


def inline(function: Function) -> Function:
    """A kernel so small or so hot that a call would cost too much."""
    return kernel(function, forceinline=True)
