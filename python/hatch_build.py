"""Compiles the Go binary into the wheel, and puts its source in the sdist."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

GO_PARTS = [
    "go.mod",
    "go.sum",
    "LICENSE",
    "cli",
    "cmd",
    "env",
    "envs",
    "httpapi",
    "internal",
    "results",
    "trace",
    "trainers",
]


class GoBuild(BuildHookInterface):  # type: ignore[type-arg]
    scratch: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        in_sdist = Path(self.root, "go")
        module = in_sdist if in_sdist.is_dir() else Path(self.root).parent
        if self.target_name == "sdist":
            build_data["force_include"].update({str(module / part): f"go/{part}" for part in GO_PARTS})
            return
        go = shutil.which("go")
        if go is None or not (module / "go.mod").is_file():
            raise RuntimeError("building cachegym needs Go on the PATH (https://go.dev/dl) and a whole clone")
        name = "cachegym.exe" if os.name == "nt" else "cachegym"
        if version == "editable":
            binary = Path(self.root, "src", "cachegym", "bin", name)
        else:
            self.scratch = tempfile.mkdtemp()
            binary = Path(self.scratch, name)
            build_data["force_include"][str(binary)] = f"cachegym/bin/{name}"
        build_data["force_include"][str(module / "LICENSE")] = "cachegym/LICENSE"
        command = [go, "build", "-ldflags=-s -w", "-o", str(binary), "./cmd/cachegym"]
        subprocess.run(command, cwd=module, env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.scratch is not None:
            shutil.rmtree(self.scratch)
