"""When a file was last changed on Windows, where Python gives its creation time instead."""

import ctypes
import sys
from pathlib import Path

_FILE_BASIC_INFO = 0
_TICKS_BEFORE_1970 = 116_444_736 * 10**9  # Windows counts in 100 ns from 1601


def windows_change_time(path: Path) -> int | None:
    """The time in ns since 1970. It is None if the file cannot be opened, or if its file system, like FAT, has none."""
    if sys.platform == "win32":
        import msvcrt

        info = (ctypes.c_int64 * 5)()  # created, read, written, changed, attributes
        try:
            with path.open("rb", buffering=0) as file:
                handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
                ctypes.windll.kernel32.GetFileInformationByHandleEx(handle, _FILE_BASIC_INFO, info, ctypes.sizeof(info))
        except OSError:
            return None
        return (info[3] - _TICKS_BEFORE_1970) * 100 if info[3] else None
    return None
