"""Every numba option, and a disk cache that cannot go stale.

numba's own cache looks only at the file that defines a function, though the machine code includes
everything that it calls. Here the key is the text of that file and of each gtap module it imports,
directly or not.
"""

import hashlib
import importlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import add_symbol, parse_assembly
from numba.core import caching, types
from numba.core.registry import CPUDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (gtap[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Without the runtime a kernel cannot allocate, but it counts no references either.
_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

on_compile: list[Callable[[], None]] = []
"""Called whenever a kernel is not in the cache and is about to be compiled."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    return _compile(_Linked, function)


def routine(function: Function) -> Function:
    """As `kernel`, for a function that only kernels call. It must be at a module's top level."""
    return _compile(_Linked, function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """A small function that is copied into the kernels that call it."""
    return _compile(_Copied, function, no_cpython_wrapper=True, forceinline=True)


def view(function: Function) -> Function:
    """As `inline`, for a function that returns part of an array, which only a caller may hold."""
    return _compile(_Copied, function, inline="always")


def _compile(kind: type[CPUDispatcher], function: Function, **options: bool | str) -> Function:
    dispatcher: Any = kind(function, targetoptions=_OPTIONS | options)
    if kind is _Linked:
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Copied(CPUDispatcher):
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # Otherwise every literal argument and integer width gets a compilation of its own.
        def widened(kind: Any) -> Any:
            return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

        named = {name: widened(kind) for name, kind in dict(keywords).items()}
        return super().get_call_template(tuple(map(widened, args)), named)


class _Linked(_Copied):
    """Called through its symbol. numba would optimize a copy of it anew in every caller, and in
    their callers, which takes several times as long to compile and gains nothing."""

    def add_overload(self, compiled: Any) -> None:
        super().add_overload(compiled)
        described, function = compiled.fndesc, self.py_func
        stub = compiled.library.codegen.create_library(f"link to {function.__name__}")
        where = (function.__module__, function.__name__, compiled.signature.args)
        stub._shared_module = parse_assembly("")
        stub._reload_init.add(partial(_bind, *where, described.llvm_func_name))
        # The cache keeps this module for linking, and reads from it which symbols are defined.
        symbols = (described.llvm_func_name, described.llvm_cpython_wrapper_name)
        defined = (name for name in symbols if compiled.library.get_pointer_to_function(name))
        outline = "".join(f'define void @"{name}"() {{ ret void }}' for name in defined)
        compiled.library._shared_module = parse_assembly(outline)
        self.targetctx.remove_user_function(compiled.entry_point)
        self.targetctx.insert_user_function(compiled.entry_point, described, [stub])


def _bind(module: str, name: str, arguments: tuple[Any, ...], symbol: str) -> None:
    """Before a cached caller is loaded, load its callee under the symbol that the caller knows."""
    callee = getattr(importlib.import_module(module), name)
    if arguments not in callee.overloads:
        callee.compile(arguments)
    compiled = callee.overloads[arguments]
    add_symbol(symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@cache
def cache_folder() -> Path:
    """GTAP_CACHE, or else the user's cache folder, or a temporary one if that is read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("GTAP_CACHE") or Path(home, "gtap"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="gtap-kernels-"))
        os.environ["GTAP_CACHE"] = str(folder)  # workers find the same one
    return folder


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _imports(module: str) -> list[str]:
    found: list[str] = []
    for origin, names in _IMPORT.findall(_source(module)):
        from_package = [f"{origin}.{name}" for name in re.findall(r"\w+", names)]
        found += [origin] if _source(origin) else from_package
    return found


@cache
def fingerprint(module: str) -> str:
    """A digest of everything that can change the machine code of a module's kernels."""
    reached, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in reached and _source(name):
            reached.add(name)
            waiting += _imports(name)
    texts = [sys.version, numba.__version__, *map(_source, sorted(reached))]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], source_file: str) -> None:
        self._py_file = source_file
        self._module = function.__module__

    @classmethod
    def from_function(cls, function: Callable[..., Any], source_file: str) -> "_Locator":
        return cls(function, source_file)

    def get_cache_path(self) -> str:
        return str(cache_folder() / f"{self._module}-{fingerprint(self._module)}")

    def get_source_stamp(self) -> str:
        return fingerprint(self._module)

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Skips numba's refresh of its compiler's tables, which is most of a short run's start-up.
        compiled = None
        with self._guard_against_spurious_io_errors():
            compiled = self._load_overload(signature, target_context)
        if compiled is None:
            for listener in on_compile:
                listener()
        return compiled
