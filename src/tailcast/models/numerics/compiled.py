"""How hot loops are compiled: by Numba, without the GIL, and cached between runs."""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path
from threadpoolctl import ThreadpoolController

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}

_CONFIG: Any = numba.config
_BLAS_LOCK = threading.Lock()
_BLAS_LIMITS: list[Any] = []


@cache
def _cache_folder() -> str:
    """A folder of the user's, named after the source of all kernels.

    The package's own folder may be read-only. And Numba watches only the file of the function that it caches, so it
    would keep stale machine code when a kernel that this function calls has changed in another file.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[2].rglob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"\n@kernel" in source or b"def kernel" in source))
    root = Path(_CONFIG.CACHE_DIR) if _CONFIG.CACHE_DIR else user_cache_path("tailcast")
    return str(root / f"kernels-{digest.hexdigest()[:16]}")


def kernel(function: Function) -> Function:
    """Compile a function at its first call."""
    folder, users_folder = _cache_folder(), _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = folder
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder at all can be written to
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        _CONFIG.CACHE_DIR = users_folder


def kernel_template(function: Function) -> Function:
    """Paste a function into the kernels that call it: a kernel can be cached only if it passes no kernel on."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are too small to gain from threads, and the order of a sum must not depend on their number.

    The limit belongs to the process, so it is lifted only when the last thread that asked for it is done.
    """
    with _BLAS_LOCK:
        _BLAS_LIMITS.append(_thread_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _BLAS_LOCK:
            _BLAS_LIMITS.pop().restore_original_limits()
