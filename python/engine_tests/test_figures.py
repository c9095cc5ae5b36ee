"""Replays the public logs through the real caches, and rewrites results/engines.md."""

import figures
import pytest
from prompt_log import TRACES
from replay import LEARNED, Case


@pytest.fixture(scope="module")
def results():
    for path in TRACES.values():
        if not path.exists():
            pytest.fail(f"there is no {path}; docs/data.md says how to get it", pytrace=False)
    return figures.measure()


def test_the_drivers_give_the_reference_hits(results):
    rows = [row for row in figures.reference() if row["source"] != "naive"]
    assert len(rows) == 24
    for row in rows:
        result = results[Case(row["source"], row["policy"], row["trace"], int(row["capacity"]))]
        assert (result.input_tokens, result.hit_tokens) == (int(row["input_tokens"]), int(row["hit_tokens"])), row


def test_the_offload_tiers_lru_is_the_naive_one(results):
    rows = [row for row in figures.reference() if (row["source"], row["policy"]) == ("naive", "lru")]
    assert len(rows) == 6
    for row in rows:
        result = results[Case("vllm-offload", "lru", row["trace"], int(row["capacity"]))]
        assert result.hit_tokens == int(row["hit_tokens"]), row


@pytest.mark.parametrize(("cache", "least_cut"), [("sglang", 0.12), ("vllm-offload", 0.08)])
def test_the_plug_in_beats_every_built_in_policy_on_agents(results, cache, least_cut):
    ours = figures.mean_cut(results, figures.cases(cache, LEARNED, "agents"))
    assert ours >= least_cut
    for policy in figures.BUILT_IN[cache]:
        assert ours > figures.mean_cut(results, figures.cases(cache, policy, "agents")), policy


def test_the_plug_in_is_never_a_hundredth_behind_lru(results):
    assert min(figures.cut(results, case) for case in results if case.policy == LEARNED) > -0.01


def test_the_page_is_written(results, capsys):
    tables = figures.publish(results)
    with capsys.disabled():
        print(f"\n\n{tables}\n")
    assert tables.splitlines()[-3] in (figures.pages.ROOT / figures.PAGE).read_text()
