"""Reads the curves of `cachegym train --log-dir` with TensorBoard's own reader."""

import csv
import shutil
import subprocess
import time

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from cachegym._server import binary

COLUMNS = {"train/reward": "reward", "train/loss": "loss", "train/epsilon": "epsilon", "env/miss_ratio": "score"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(steps, *flags):
    return [binary(), "train", "slotcache-v0", "--capacity=5", f"--steps={steps}", "--out=m", "--log-dir=logs", *flags]


def train(steps, *flags):
    subprocess.run(command(steps, *flags), check=True)


def logged():
    events = EventAccumulator("logs", size_guidance={"scalars": 0}).Reload()
    return {tag: [(point.step, point.value) for point in events.Scalars(tag)] for tag in events.Tags()["scalars"]}


def stored():
    with open("m.curve.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    return {tag: [(int(row["step"]), np.float32(row[column])) for row in rows] for tag, column in COLUMNS.items()}


def steps_of(points):
    return [step for step, _ in points]


def test_the_log_holds_the_learning_curve():
    train(3050)
    assert logged() == stored()
    assert steps_of(logged()["train/loss"]) == [*range(100, 3001, 100), 3050]


def test_the_log_keeps_the_points_that_a_long_curve_merges():
    train(30_000, "--trainer=qtable")
    points = logged()["env/miss_ratio"]
    assert steps_of(points) == [*range(100, 20_001, 100), *range(20_200, 30_001, 200)]
    assert set(stored()["env/miss_ratio"]) < set(points)


def test_resuming_goes_on_and_hides_the_steps_that_were_lost():
    train(1000)
    shutil.copy("m", "earlier")
    train(3000, "--resume")
    assert logged() == stored()
    shutil.copy("earlier", "m")
    train(1550, "--resume")
    assert logged() == stored()


def test_training_afresh_hides_the_older_curves():
    train(2000)
    train(1000, "--seed=2")
    assert logged() == stored()


def test_the_log_can_be_read_while_training_runs(tmp_path):
    (tmp_path / "logs").mkdir()
    deadline = time.monotonic() + 60
    with subprocess.Popen(command(10**12)) as training:
        try:
            while not logged() and time.monotonic() < deadline:
                time.sleep(0.05)
            assert logged().keys() == COLUMNS.keys()
            assert training.poll() is None
        finally:
            training.kill()
