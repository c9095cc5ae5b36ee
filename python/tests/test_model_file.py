import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

import cachegym

SAMPLE = Path(__file__).parents[2] / "trainers" / "testdata" / "v1-dqn.safetensors"


def refusal(path):
    with pytest.raises(cachegym.CachegymError) as caught:
        cachegym.load_model(path)
    assert str(path) in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: b"", "cut off"),
        (lambda content: content[:100], "cut off"),
        (lambda content: content[:-1], "cut off"),
        (lambda content: content + b"more", "damaged"),
        (lambda content: b"time,id\n1,2\n", "not a safetensors file"),
        (lambda content: content[:-1] + bytes([content[-1] ^ 1]), "checksum"),
        (lambda content: content.replace(b"corridor", b"corrider"), "checksum"),
        (lambda content: content.replace(b"[5,8]", b"[8,5]"), "checksum"),
        (lambda content: content.replace(b'"format_version":"1"', b'"format_version":"2"'), "upgrade cachegym"),
        (lambda content: safetensors.numpy.save({"weight": np.ones(3, np.float16)}), "no format version"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(tmp_path, change, message):
    path = tmp_path / "model.safetensors"
    path.write_bytes(change(SAMPLE.read_bytes()))
    assert message in refusal(path)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    assert "check the path" in refusal(tmp_path / "absent")
    assert "check the path" in refusal(tmp_path)


def write_with_checksum(path, metadata, tensors):
    """Follows docs/model-file.md."""
    lines = [f"{key}={value}\n".encode() for key, value in sorted(metadata.items()) if key != "sha256"]
    for name, tensor in sorted(tensors.items()):
        kind = f"{tensor.dtype.kind.upper()}{8 * tensor.itemsize}"
        lines.append(f"{name} {kind} {list(tensor.shape)}\n".replace(",", "").encode() + tensor.tobytes())
    safetensors.numpy.save_file(tensors, path, metadata | {"sha256": hashlib.sha256(b"".join(lines)).hexdigest()})


@pytest.mark.parametrize(
    ("metadata", "tensors", "message"),
    [
        ({"trainer": "ppo"}, {}, "trainer 'ppo', and Python plays only those of bandit, dqn, qtable; score it with"),
        ({"agents": "{"}, {}, "damaged"),
        ({"hyperparameters": json.dumps({"activation": "tanh"})}, {}, "activation 'tanh' is unknown"),
        ({"hyperparameters": json.dumps({"hidden": "8,3"})}, {}, "has no 'layer2.weight'"),
        ({"hyperparameters": json.dumps({"hidden": "8", "dueling": "true"})}, {}, "outputs"),
        ({}, {"walker.layer0.bias": np.zeros(7, np.float32)}, "walker.layer0.bias has the wrong shape"),
        ({}, {"walker.layer0.bias": np.full(8, np.nan, np.float32)}, "not finite"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(tmp_path, metadata, tensors, message):
    path = tmp_path / "model.safetensors"
    with safetensors.safe_open(SAMPLE, framework="numpy") as file:
        write_with_checksum(path, file.metadata() | metadata, safetensors.numpy.load_file(SAMPLE) | tensors)
    assert message in refusal(path)
