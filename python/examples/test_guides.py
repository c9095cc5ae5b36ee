"""Runs the guide whose Python needs other frameworks."""

import re
from pathlib import Path


def test_the_guide_to_other_frameworks_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    guide = (Path(__file__).parents[2] / "docs" / "guides" / "other-frameworks.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"```py\n(.*?)```", guide, re.DOTALL)), names)
    assert len(names["episode"].infos["action_mask"]) == len(names["episode"].actions) + 1
