"""The tags that the build hook gives, against those that pip accepts on each platform."""

import runpy
import struct
from pathlib import Path

import pytest
from packaging import tags

wheel_tag = runpy.run_path(str(Path(__file__).parents[1] / "hatch_build.py"))["wheel_tag"]

HOST = ("linux", "amd64")


@pytest.fixture
def binary(tmp_path):
    """The start of a Mach-O file, with LC_UUID and then an LC_BUILD_VERSION for macOS 13."""
    path = tmp_path / "cachegym"
    header = struct.pack("<8I", 0xFEEDFACF, 0, 0, 2, 2, 48, 0, 0)
    path.write_bytes(header + struct.pack("<2I16x", 0x1B, 24) + struct.pack("<6I", 0x32, 24, 1, 13 << 16, 15 << 16, 0))
    return path


def installs(tag, platforms):
    return not tags.parse_tag(tag).isdisjoint(tags.compatible_tags((3, 10), platforms=list(platforms)))


@pytest.mark.parametrize(
    ("platforms", "target"),
    [
        (["manylinux_2_17_x86_64"], ("linux", "amd64")),
        (["manylinux2014_aarch64"], ("linux", "arm64")),
        (["musllinux_1_1_x86_64"], ("linux", "amd64")),
        (["musllinux_1_1_aarch64"], ("linux", "arm64")),
        (list(tags.mac_platforms((13, 0), "x86_64")), ("darwin", "amd64")),
        (list(tags.mac_platforms((15, 2), "arm64")), ("darwin", "arm64")),
        (list(tags.mac_platforms((12, 7), "arm64")), None),
        (["win_amd64"], ("windows", "amd64")),
        (["win_arm64"], ("windows", "arm64")),
        # PyPI refuses this one.
        (["linux_x86_64"], None),
    ],
)
def test_a_platform_installs_its_own_wheel_and_no_other(binary, platforms, target):
    targets = [(system, processor) for system in ("linux", "darwin", "windows") for processor in ("amd64", "arm64")]
    accepted = [t for t in targets if installs(wheel_tag(t, HOST, binary), platforms)]
    assert accepted == ([target] if target else [])


def test_another_platform_can_build_only_for_itself(binary, monkeypatch):
    monkeypatch.setattr("sysconfig.get_platform", lambda: "freebsd-14.1-RELEASE-amd64")
    freebsd = ("freebsd", "amd64")
    assert installs(wheel_tag(freebsd, freebsd, binary), ["freebsd_14_1_release_amd64"])
    with pytest.raises(RuntimeError, match="freebsd/amd64"):
        wheel_tag(freebsd, HOST, binary)
