"""Finding and loading plug-ins, and passing them to workers."""

import importlib
import importlib.util
import os
import pickle
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from pipeline.plugins.fingerprints import ObjectHash, imported_neighbours, package_hash
from pipeline.store.hashes import hash_bytes
from schemas.errors import ConfigError, HeatrigError

VARIABLE = "HEATRIG_PLUGINS"
ENTRY_POINT_GROUP = "heatrig.plugins"
KEY_PREFIX = "plug-in "  # of a plug-in's entry among the versions in a manifest


@dataclass(frozen=True)
class PluginSet:
    """The plug-ins of a process, in a form that a worker can load. A worker finds installed packages itself."""

    files: dict[Path, bytes] = field(default_factory=dict)  # the source of each file that HEATRIG_PLUGINS names
    objects: tuple[object, ...] = ()  # what a script registered
    pickled_objects: bytes = b""  # in place of `objects`, on the way to a worker
    object_hashes: dict[str, str] = field(default_factory=dict)
    hashes: dict[str, str | None] = field(default_factory=dict)  # of all the above, and of the packages

    def for_workers(self) -> "PluginSet":
        """Pickle the script's objects with their code, because a worker does not run the script."""
        if not self.objects:
            return self
        import cloudpickle

        modules = ObjectHash(self.objects).lab_modules
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return replace(self, objects=(), pickled_objects=cloudpickle.dumps(self.objects))
        except Exception as error:
            raise ConfigError(
                f"What the script registered ({', '.join(self.object_hashes)}) cannot be sent to the workers: {error}. "
                f"Move it to a file that {VARIABLE} names, or use one worker."
            ) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


@dataclass
class _State:
    loaded: PluginSet = field(default_factory=PluginSet)
    script_objects: tuple[object, ...] = ()
    registered_by_plugin: list[object] | None = None  # while a file or a package is being loaded
    neighbour_hashes: dict[Path, str | None] = field(default_factory=dict)  # as they were when they were imported


_state = _State()


def current() -> PluginSet:
    return _state.loaded


def load() -> None:
    """Load the installed plug-ins and those that HEATRIG_PLUGINS names. Nothing is done if none has changed."""
    if _state.registered_by_plugin is not None:  # a plug-in that is being loaded has called the API
        return
    files = {}
    for name in filter(None, os.environ.get(VARIABLE, "").split(os.pathsep)):
        path = Path(name).expanduser().resolve()
        if not path.is_file():
            raise ConfigError(f"{VARIABLE} names the plug-in {name}, but there is no such file.")
        files[path] = path.read_bytes()
    hashes = {_title(extension): ObjectHash(extension).digest for extension in _state.script_objects}
    adopt(PluginSet(files, _state.script_objects, object_hashes=hashes))


def adopt(plugins: PluginSet) -> None:
    """Replace this process's plug-ins with these. Raises ConfigError, which names the one that fails."""
    neighbours = {path: imported_neighbours(path, source) for path, source in plugins.files.items()}
    hashes = _hashes(plugins, neighbours)
    if hashes == _state.loaded.hashes:
        return
    from pipeline.plugins import registries

    registries.remove_all()
    _state.loaded = PluginSet()
    try:
        loaded = [extension for entry_point in _packages() for extension in _load_package(entry_point)]
        for path, source in plugins.files.items():
            with _loading(str(path)) as registered:
                _reload_changed(neighbours[path])
                _run_file(path, source)
            loaded += registered
        # A script that imports a plug-in registers its objects a second time.
        known = {ObjectHash(extension).digest for extension in loaded} if plugins.object_hashes else set()
        for extension in _script_objects(plugins):
            if ObjectHash(extension).digest not in known:
                registries.add(extension)
    except BaseException:
        registries.remove_all()
        raise
    _state.loaded = replace(plugins, hashes=hashes)


def register(extension: object, replaces: bool = False) -> None:
    """Add an object, on behalf of the plug-in that is being loaded or else of the running script."""
    from pipeline.plugins import registries

    if isinstance(extension, type):
        extension = extension()
    if _state.registered_by_plugin is not None:
        registries.add(extension)
        _state.registered_by_plugin.append(extension)
        return
    earlier = _state.script_objects
    others = tuple(other for other in earlier if _title(other) != _title(extension))
    if len(others) < len(earlier) and not replaces:
        raise ConfigError(f"The {_title(extension)} is registered already. To replace it, pass replace=True.")
    _state.script_objects = (*others, extension)
    try:
        load()
    except BaseException:
        _state.script_objects = earlier
        raise


def describe_fault(error: BaseException) -> str | None:
    """Describe an exception that came from the code of a plug-in, with its file and line. None for any other."""
    packages = {entry_point.module.partition(".")[0] for entry_point in _packages()}
    files = {str(path) for path in (*_state.loaded.files, *_state.neighbour_hashes)}
    places = [
        f"{frame.f_code.co_filename}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename in files or frame.f_globals.get("__name__", "").partition(".")[0] in packages
    ]
    return f"the plug-in {places[-1]}, raised {type(error).__name__}: {error}" if places else None


def _title(extension: object) -> str:
    kind = next((base for base in reversed(type(extension).__mro__) if base.__module__.startswith("pipeline")), None)
    return f"{(kind or type(extension)).__name__.lower()} {getattr(extension, 'name', '')}"


def _hashes(plugins: PluginSet, neighbours: dict[Path, dict[Path, str | None]]) -> dict[str, str | None]:
    """Files are listed by name and not by path, so that a plug-in can be moved without making anything stale."""
    named = list(_packages().values())
    for path, source in plugins.files.items():
        named.append((path.name, hash_bytes(source)))
        named += [(file.relative_to(path.parent).as_posix(), digest) for file, digest in neighbours[path].items()]
    hashes: dict[str, list[str]] = {}
    for name, digest in dict.fromkeys([*named, *plugins.object_hashes.items()]):
        hashes.setdefault(KEY_PREFIX + name, []).append(str(digest))
    return {key: " ".join(sorted(digests)) for key, digests in sorted(hashes.items())}


@cache
def _packages() -> dict[EntryPoint, tuple[str, str | None]]:
    """The installed plug-ins, each with its name and its version and hash."""
    found = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry_point: entry_point.name)
    return {
        entry_point: (
            entry_point.name,
            f"{entry_point.dist and entry_point.dist.version} {package_hash(entry_point.module)}",
        )
        for entry_point in found
    }


@contextmanager
def _loading(name: str) -> Iterator[list[object]]:
    """Collect what a plug-in registers, and name the plug-in in any error."""
    registered: list[object] = []
    _state.registered_by_plugin = registered
    try:
        yield registered
    except (Exception, SystemExit) as error:
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == name]
        place = f" (line {lines[-1]})" if lines else ""
        cause = str(error) if isinstance(error, HeatrigError) else f"{type(error).__name__}: {error}"
        raise ConfigError(f"The plug-in {name} could not be loaded{place}. {cause}") from error
    finally:
        _state.registered_by_plugin = None
    if not registered:
        raise ConfigError(f"The plug-in {name} registers nothing. It must call `pipeline.api.register`.")


def _load_package(entry_point: EntryPoint) -> list[object]:
    """An entry point names a function that registers the objects, or a module that does so when it is imported."""
    with _loading(f"{entry_point.name} ({entry_point.value})") as registered:
        if not isinstance(target := entry_point.load(), ModuleType):
            target()
        elif not registered:  # it was imported before
            importlib.reload(target)
    return registered


def _run_file(path: Path, source: bytes) -> None:
    """Run the source that was hashed, as a module that can import the modules beside it."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    module = ModuleType(f"heatrig_plugin_{hash_bytes(bytes(path))[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # as importlib's manual does it; dataclasses and pickle look modules up there
    exec(compile(source, str(path), "exec"), vars(module))


def _reload_changed(neighbours: dict[Path, str | None]) -> None:
    """A process that lives long, such as a Dask worker, may have imported an older version of these modules."""
    importlib.invalidate_caches()
    if any(_state.neighbour_hashes.get(file, digest) != digest for file, digest in neighbours.items()):
        imported = {getattr(module, "__file__", None): module for module in list(sys.modules.values())}
        for file in reversed(neighbours):
            if module := imported.get(str(file)):
                Path(importlib.util.cache_from_source(str(file))).unlink(
                    missing_ok=True
                )  # it is dated to the second only
                importlib.reload(module)
    _state.neighbour_hashes |= neighbours


def _script_objects(plugins: PluginSet) -> tuple[object, ...]:
    try:
        return pickle.loads(plugins.pickled_objects) if plugins.pickled_objects else plugins.objects
    except Exception as error:
        names = ", ".join(plugins.object_hashes)
        raise ConfigError(f"A worker cannot load what the script registered ({names}): {error}") from error
