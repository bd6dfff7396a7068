"""Hashes of plug-ins' code. They go into the provenance, so that an edited plug-in makes the results stale."""

import ast
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

import pipeline
import schemas
from pipeline.store.hashes import hash_bytes, hash_data, hash_file


def _imported_names(source: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # loading the file reports that
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def imported_neighbours(path: Path, source: bytes) -> dict[Path, str | None]:
    """The hash of each module beside a plug-in's file that the file imports, directly or through another."""
    found: dict[Path, str | None] = {}
    sources = [source]
    while sources:
        for name in set(_imported_names(sources.pop())) - {pipeline.__name__, schemas.__name__}:
            for file in (path.with_name(f"{name}.py"), *sorted(path.with_name(name).rglob("*.py"))):
                if file != path and file not in found and file.is_file():
                    sources.append(file.read_bytes())
                    found[file] = hash_bytes(sources[-1])
    return found


def package_hash(module: str) -> str:
    """Hash the source of the top-level package of a module. An editable install changes without a new version."""
    spec = find_spec(module.partition(".")[0])
    folders = [Path(folder) for folder in (spec and spec.submodule_search_locations) or ()]
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    return hash_data([hash_file(file) for file in files or [Path((spec and spec.origin) or "")]])


def _is_installed(module: ModuleType | None) -> bool:
    """Whether a module belongs to Python, to an installed library or to heatrig, and not to the lab."""
    if module is None or module.__name__ == "__main__":
        return False
    if module.__name__.partition(".")[0] in (pipeline.__name__, schemas.__name__):
        return True
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    file = getattr(module, "__file__", None)
    return file is None or any(Path(file).is_relative_to(folder) for folder in folders)


def _names_in(code: CodeType) -> set[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*map(_names_in, inner))


class ObjectHash:
    """Hashes objects that a script or a notebook made: their values, their code, and the globals that the code reads.

    A notebook has no file to hash, and the pickle of a class differs in every process.
    """

    def __init__(self, subject: object) -> None:
        self.lab_modules: set[ModuleType] = set()  # the lab's own modules that the objects use
        self._seen: dict[int, object] = {}  # keeps each object alive, so that its id stays its own
        self.digest = hash_data(self._described(subject))

    def _described(self, value: object) -> object:
        if value is None or isinstance(value, bool | int | float | complex | str | bytes):
            return repr(value)
        if isinstance(value, list | tuple):
            return [self._described(item) for item in value]
        if isinstance(value, set | frozenset):
            return [self._described(item) for item in sorted(value, key=repr)]
        if id(value) in self._seen:
            return ["the same as", list(self._seen).index(id(value))]
        self._seen[id(value)] = value
        if isinstance(value, Mapping):
            return self._described(list(value.items()))
        if isinstance(value, CodeType):
            return self._described([value.co_code, value.co_consts, value.co_names])
        if isinstance(value, ModuleType):
            return self._described(_own_attributes(value)) if self._belongs_to_lab(value) else value.__name__
        if isinstance(value, FunctionType | type):
            is_own = self._belongs_to_lab(sys.modules.get(value.__module__))
            return self._described(_definition(value)) if is_own else f"{value.__module__}.{value.__qualname__}"
        return self._described(_state(value))

    def _belongs_to_lab(self, module: ModuleType | None) -> bool:
        if _is_installed(module):
            return False
        if module and module.__name__ != "__main__":
            self.lab_modules.add(module)
        return True


def _own_attributes(owner: object) -> dict[str, object]:
    return {name: value for name, value in vars(owner).items() if callable(value) or not name.startswith("__")}


def _definition(value: FunctionType | type) -> list[object]:
    if isinstance(value, type):
        return [value.__bases__, _own_attributes(value)]
    used = {name: value.__globals__[name] for name in sorted(_names_in(value.__code__) & value.__globals__.keys())}
    enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used]


def _state(value: object) -> object:
    """What decides the behaviour of any other object."""
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return value.fget
    if wrapped := getattr(value, "__wrapped__", None):  # a static method, or a cached function
        return wrapped
    if hasattr(value, "__dict__") and not hasattr(value, "__array__"):
        return [type(value), _own_attributes(value)]
    try:
        return hash_bytes(pickle.dumps(value))
    except (pickle.PicklingError, TypeError, AttributeError):  # such as a lock or an open file
        return type(value)
