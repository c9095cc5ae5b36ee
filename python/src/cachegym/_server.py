"""Starts a private server on loopback."""

import atexit
import functools
import json
import os
import secrets
import subprocess
import tempfile
import threading
import urllib.request
from pathlib import Path
from typing import Any

from cachegym._errors import CachegymError


def binary() -> str:
    """Returns the path of the cachegym command: $CACHEGYM_BINARY, or the one in the package."""
    packaged = Path(__file__).parent / "bin" / ("cachegym.exe" if os.name == "nt" else "cachegym")
    return os.environ.get("CACHEGYM_BINARY") or str(packaged)


class Server:
    """A server in a child process. It stops when closed, or when this process ends in any way.

    It may read any file that its user can, so it has a random token. Pass `url` and `token` to an environment.
    """

    def __init__(self, results: str | os.PathLike[str] | None = None) -> None:
        self.token = secrets.token_hex(16)
        command = [binary(), "serve", "--addr=127.0.0.1:0", "--exit-with-stdin", f"--data-dir={Path.cwd().anchor}"]
        command += ["--max-connections=4096", "--max-batch=65536", "--max-memory=65536", "--idle-timeout=8760h"]
        if results is not None:
            command.append(f"--results={os.path.abspath(results)}")
        self._owner = os.getpid()
        with tempfile.TemporaryFile() as log:
            try:
                # In a session of its own, it outlives a Ctrl-C that the caller handles.
                self._process = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env={**os.environ, "CACHEGYM_TOKEN": self.token},
                    start_new_session=True,
                )
            except OSError as error:
                raise CachegymError(f"cannot start {command[0]}: {error}; install the package again") from error
            assert self._process.stdout is not None
            with self._process.stdout as announcement:
                self.url = announcement.readline().decode().strip()
            if not self.url:
                self.close()
                log.seek(0)
                raise CachegymError(f"the server did not start: {log.read().decode(errors='replace').strip()}")
        atexit.register(self.close)

    @property
    def pid(self) -> int:
        return self._process.pid

    def _usable(self) -> bool:
        return self._owner == os.getpid() and self._process.poll() is None

    @functools.cached_property
    def _file_options(self) -> dict[str, dict[str, list[str]]]:
        request = urllib.request.Request(f"{self.url}/envs", headers={"Authorization": f"Bearer {self.token}"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30) as response:
            return {
                env["id"]: {
                    o["name"]: o.get("choices", []) for o in env["declared_options"] or [] if o["kind"] == "file"
                }
                for env in json.load(response)
            }

    def _with_absolute_paths(self, env_id: str, options: dict[str, Any]) -> dict[str, Any]:
        """The server does not share the caller's working directory."""
        files = self._file_options.get(env_id, {})
        return {
            name: os.path.abspath(value) if name in files and value is not None and value not in files[name] else value
            for name, value in options.items()
        }

    def close(self) -> None:
        if self._owner != os.getpid():
            return
        atexit.unregister(self.close)
        assert self._process.stdin is not None
        self._process.stdin.close()
        self._process.terminate()
        try:
            self._process.wait(timeout=3)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


_shared: Server | None = None
_shared_lock = threading.Lock()


def shared_server() -> Server:
    """Returns the server of all the environments of this process that were given no URL."""
    global _shared
    with _shared_lock:
        if _shared is None or not _shared._usable():
            _shared = Server()
        return _shared
