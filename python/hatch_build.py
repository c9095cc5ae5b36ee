"""Compiles the Go binary into the wheel, and puts its source in the sdist.

The wheel is for the platform that Go builds for, so GOOS and GOARCH make one for another.
"""

import os
import shutil
import struct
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
    "proxy",
    "results",
    "trace",
    "trainers",
]

# The engines' plug-ins play the very file that Go embeds.
PREFIX_MODEL = "internal/policies/prefixes/start.safetensors"

# The platform tag for each GOOS and GOARCH. The Linux binary is static, so it runs with any C library.
PLATFORM_TAGS = {
    ("linux", "amd64"): "manylinux_2_17_x86_64.manylinux2014_x86_64.musllinux_1_1_x86_64",
    ("linux", "arm64"): "manylinux_2_17_aarch64.manylinux2014_aarch64.musllinux_1_1_aarch64",
    ("darwin", "amd64"): "macosx_{macos}_0_x86_64",
    ("darwin", "arm64"): "macosx_{macos}_0_arm64",
    ("windows", "amd64"): "win_amd64",
    ("windows", "arm64"): "win_arm64",
}

MACH_HEADER_SIZE = 32
LC_BUILD_VERSION = 0x32


def oldest_macos(binary: bytes) -> int:
    """Returns the major version of macOS that a Mach-O binary asks for. It rises with Go's releases."""
    (commands,) = struct.unpack_from("<16xI", binary)
    offset = MACH_HEADER_SIZE
    for _ in range(commands):
        command, size = struct.unpack_from("<2I", binary, offset)
        if command == LC_BUILD_VERSION:
            (version,) = struct.unpack_from("<12xI", binary, offset)
            return int(version >> 16)
        offset += size
    raise RuntimeError("the binary does not say which macOS it needs; build it with Go's own linker")


def wheel_tag(target: tuple[str, str], host: tuple[str, str], binary: Path) -> str:
    """Takes the GOOS and GOARCH that the binary was built for, and those that it was built on."""
    if target in PLATFORM_TAGS:
        macos = oldest_macos(binary.read_bytes()) if target[0] == "darwin" else None
        return "py3-none-" + PLATFORM_TAGS[target].format(macos=macos)
    if target != host:
        raise RuntimeError(f"there is no wheel tag for {'/'.join(target)}; unset GOOS and GOARCH, and build it there")
    return "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")


def go_env(go: str, name: str) -> str:
    return subprocess.check_output([go, "env", name], text=True).strip()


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
        name = "cachegym" + go_env(go, "GOEXE")
        if version == "editable":
            binary = Path(self.root, "src", "cachegym", "bin", name)
        else:
            self.scratch = tempfile.mkdtemp()
            binary = Path(self.scratch, name)
            build_data["force_include"][str(binary)] = f"cachegym/bin/{name}"
        build_data["force_include"][str(module / "LICENSE")] = "cachegym/LICENSE"
        build_data["force_include"][str(module / PREFIX_MODEL)] = "cachegym/engines/start.safetensors"
        command = [go, "build", "-ldflags=-s -w", "-o", str(binary), "./cmd/cachegym"]
        subprocess.run(command, cwd=module, env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        target = (go_env(go, "GOOS"), go_env(go, "GOARCH"))
        host = (go_env(go, "GOHOSTOS"), go_env(go, "GOHOSTARCH"))
        build_data.update(pure_python=False, tag=wheel_tag(target, host, binary))

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.scratch is not None:
            shutil.rmtree(self.scratch)
