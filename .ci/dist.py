"""Builds the files of a release into dist: for each platform a wheel and an archive of the command."""

import hashlib
import itertools
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SYSTEMS = ["linux", "darwin", "windows"]
PROCESSORS = ["amd64", "arm64"]


def build_package(kind: str, out: Path, **environment: str) -> Path:
    """Builds a wheel or the sdist, and returns its path."""
    command = [sys.executable, "-m", "hatchling", "build", "--target", kind, "--directory", str(out)]
    earlier = set(out.iterdir())
    subprocess.run(command, cwd=ROOT / "python", env={**os.environ, **environment}, check=True)
    (built,) = set(out.iterdir()) - earlier
    return built


def as_published(member: tarfile.TarInfo) -> tarfile.TarInfo:
    """Drops the builder's account and umask. The command is executable."""
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    member.mode = 0o755 if member.isdir() or member.name.endswith("/cachegym") else 0o644
    return member


def archive_command(wheel: Path, system: str, processor: str) -> None:
    """Packs the wheel's own binary, with the licence and the README, beside the wheel."""
    version = wheel.name.split("-")[1]
    # The underscores tell it from the files for PyPI.
    name = f"cachegym_{version}_{system}_{processor}"
    command = "cachegym.exe" if system == "windows" else "cachegym"
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(wheel) as packed:
        folder = Path(scratch, name)
        folder.mkdir()
        (folder / command).write_bytes(packed.read(f"cachegym/bin/{command}"))
        shutil.copy(ROOT / "LICENSE", folder)
        shutil.copy(ROOT / "README.md", folder)
        if system == "windows":
            shutil.make_archive(str(wheel.with_name(name)), "zip", scratch, name)
        else:
            with tarfile.open(wheel.with_name(f"{name}.tar.gz"), "w:gz") as archive:
                archive.add(folder, name, filter=as_published)


def write_checksums(out: Path) -> None:
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in sorted(out.iterdir())]
    (out / "SHA256SUMS").write_text("".join(lines), newline="\n")


def main() -> None:
    # A build that fails leaves the last dist as it was.
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "dist")
        out.mkdir()
        build_package("sdist", out)
        for system, processor in itertools.product(SYSTEMS, PROCESSORS):
            wheel = build_package("wheel", out, GOOS=system, GOARCH=processor, GOFLAGS="-trimpath")
            archive_command(wheel, system, processor)
        write_checksums(out)
        if (ROOT / "dist").exists():
            shutil.rmtree(ROOT / "dist")
        shutil.move(out, ROOT / "dist")


if __name__ == "__main__":
    main()
