"""Holds the policy in NumPy to the one in Go, whose test writes the vectors."""

import json
from pathlib import Path

import numpy as np

from cachegym.engines._features import NAMES
from cachegym.engines._network import Network
from cachegym.engines._policy import Policy
from cachegym.engines._requests import Finish, Served

VECTORS = Path(__file__).parents[2] / "internal/policies/prefixes/testdata/vectors.jsonl"
CAPACITY, BLOCK_TOKENS = 600, 2
FINISHES = [Finish.UNKNOWN, Finish.STOP, Finish.TOOL, Finish.LENGTH]
# Go computes in float32, and takes the logarithms of the rates from a table.
FEATURE_TOLERANCE, SCORE_TOLERANCE = 1e-3, 5e-3


def requests():
    """Yields each line, and the request that it describes."""
    parents = [0]
    for line in map(json.loads, VECTORS.read_text().splitlines()):
        block = line["after"]
        for _ in range(line["added"]):
            parents.append(block)
            block = len(parents) - 1
        path = []
        while block:
            path.append(block)
            block = parents[block]
        served = Served(
            blocks=np.array(path[::-1], np.uint64),
            input_tokens=len(path) * BLOCK_TOKENS + 1,
            hit_tokens=line["hits"] * BLOCK_TOKENS,
            seconds=line["seconds"],
            output_tokens=line["output"] if line["output"] >= 0 else None,
            finish=FINISHES[line["finish"]],
        )
        yield line, served


def test_the_runs_their_features_their_scores_and_the_guard_are_those_of_go():
    network = Network(None)
    policy = Policy(network, CAPACITY, BLOCK_TOKENS)
    all_features, guard_states = [], set()
    for number, (line, served) in enumerate(requests(), 1):
        policy.serve(served)
        assert policy.follows_lru == line.get("guard_acts", False), number
        guard_states.add(policy.follows_lru)
        if "runs" not in line:
            continue
        runs = [policy._tree._by_first[run["first"]] for run in line["runs"]]
        assert [run.end - run.start for run in runs] == [run["blocks"] for run in line["runs"]], number
        features = policy.features(runs)
        expected = np.array([run["features"] for run in line["runs"]])
        for name, ours, theirs in zip(NAMES, features.T, expected.T, strict=True):
            np.testing.assert_allclose(ours, theirs, atol=FEATURE_TOLERANCE, err_msg=f"{name} at line {number}")
        scores = [run["score"] for run in line["runs"]]
        np.testing.assert_allclose(network(features), scores, atol=SCORE_TOLERANCE, err_msg=f"line {number}")
        all_features.extend(expected)
    assert guard_states == {False, True}
    constant = [name for name, spread in zip(NAMES, np.ptp(all_features, axis=0), strict=True) if spread == 0]
    assert constant == ["log_cost"]
