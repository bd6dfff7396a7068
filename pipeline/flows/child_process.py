"""Child processes that talk to their parent through pipes, and never outlive it, even if it is killed.

They are not started with `multiprocessing`, which runs the user's main script again in each child. A script without
a `__main__` guard would then wait forever for the lock that its parent holds.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO

import pipeline

# Ctrl-C must reach only the parent, so that its flows can still report to the server before it ends the children.
if sys.platform == "win32":
    _OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_GROUP: dict[str, Any] = {"start_new_session": True}


class Child:
    """The parent's end: a module that runs in a new Python process. `options` are those of `subprocess.Popen`."""

    def __init__(self, module: str, environment: Mapping[str, str], **options: Any) -> None:
        search_path = os.pathsep.join([str(Path(pipeline.__file__).parent.parent), *filter(None, sys.path)])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**environment, "PYTHONPATH": search_path},
            **_OWN_GROUP,
            **options,
        )

    def send(self, message: object) -> None:
        """Raises ChildProcessError if the child has ended."""
        assert self._process.stdin
        data = pickle.dumps(message)
        try:
            self._process.stdin.write(data)
            self._process.stdin.flush()
        except (OSError, ValueError) as error:
            raise ChildProcessError("the process has ended") from error

    def receive(self) -> Any:
        """Wait for the child's next message. Raises ChildProcessError if the child has ended."""
        assert self._process.stdout
        try:
            return pickle.load(self._process.stdout)
        except (EOFError, ValueError, pickle.UnpicklingError) as error:
            raise ChildProcessError("the process has ended") from error

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


class Parent:
    """The child's end. When the parent's pipe closes, the child calls `on_exit` and ends at once."""

    def __init__(self, on_exit: Callable[[], object] = lambda: None) -> None:
        # The pipes are moved off the standard streams, where a library's output would corrupt the messages. Also, on
        # Windows, loading numpy blocks while another thread reads standard input (numpy issue 24290).
        incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._messages: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, args=(incoming, on_exit), daemon=True).start()

    def _listen(self, incoming: BinaryIO, on_exit: Callable[[], object]) -> None:
        try:
            while True:
                self._messages.put(pickle.load(incoming))
        except (EOFError, pickle.UnpicklingError):
            pass
        except Exception:
            traceback.print_exc()
        finally:
            on_exit()
            os._exit(0)

    def receive(self) -> Any:
        return self._messages.get()

    def send(self, message: object) -> None:
        with suppress(BrokenPipeError):  # the parent is gone, and `_listen` is about to end this process
            self._outgoing.write(pickle.dumps(message))
            self._outgoing.flush()
