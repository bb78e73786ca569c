"""Every private name of Numba that qrst uses. They are the reason for the cap in pyproject.toml.

Before raising that cap, run tests/kernels/ with the new Numba.
"""

import hashlib
import logging
import os
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numba
from numba.core import caching, cgutils
from numba.core.runtime import rtsys

from qrst.kernels.cache_folder import cache_folder
from qrst.kernels.sources import source_digest

# Undocumented options of `numba.njit`.
NO_C_WRAPPER = {"no_cfunc_wrapper": True}
NO_PYTHON_WRAPPER = {"no_cpython_wrapper": True}
NO_REFERENCE_COUNTS = {"_nrt": False}

_log = logging.getLogger("qrst")


def declare_function(builder: Any, function_type: Any, name: str) -> Any:
    """Return the external function `name`, declared in the LLVM module that `builder` writes."""
    return cgutils.get_or_insert_function(builder.module, function_type, name)


def array_address(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """Return the LLVM pointer to the first element of `array`."""
    return context.make_array(array_type)(context, builder, array).data


def enable_cache(dispatcher: Any) -> None:
    """Cache a compiled function under a hash of all the source that it depends on."""
    dispatcher._cache = _Cache(dispatcher.py_func)


def disable_cache(dispatcher: Any) -> None:
    """Make a function compile afresh, as cached code keeps no assembly to inspect."""
    dispatcher._cache = caching.NullCache()


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._py_file = function.__code__.co_filename

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "_Locator":
        return cls(function)

    def get_source_stamp(self) -> str:
        return source_digest(self._function.__module__)

    def get_cache_path(self) -> str:
        name = f"{self._function.__module__}-{self.get_source_stamp()}-{numba.__version__}"
        return os.path.join(str(cache_folder()), name)

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes: ClassVar = [_Locator]


class _Cache(caching.FunctionCache):
    """One index for each signature and processor, so that racing writers agree on its content."""

    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._select(sig, target_context.codegen())
        try:
            # Numba's own method first imports all its compiler's registries: 0.4 s at each start.
            rtsys.initialize(target_context)
            loaded = self._load_overload(sig, target_context)
        except Exception:  # a damaged entry is compiled again
            loaded = None
        if loaded is None:
            _announce_compilation()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        self._select(sig, data.codegen)
        try:
            self._impl.locator.ensure_cache_path()
            self._cache_file.flush()
            super().save_overload(sig, data)
        except OSError as error:  # a full disk must not fail the run
            _log.warning("could not cache a kernel: %s", error)

    def _select(self, sig: Any, codegen: Any) -> None:
        variant = hashlib.sha256(repr((sig, codegen.magic_tuple())).encode()).hexdigest()[:12]
        self._cache_file = caching.IndexDataCacheFile(
            self._cache_path,
            f"{self._impl.filename_base}-{variant}",
            self._impl.locator.get_source_stamp(),
        )


@cache
def _announce_compilation() -> None:
    _log.warning("qrst: compiling kernels for this machine; this happens once, and is cached")
