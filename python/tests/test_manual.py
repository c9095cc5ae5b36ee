import re
import subprocess
from pathlib import Path

from cachegym._server import binary


def run_blocks(page):
    """Returns the names that the page's Python defines."""
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    return names


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_blocks("python.md")["metrics"]["requests"] == 100
    assert len(list(tmp_path.glob("runs/*.json"))) == 1


def test_the_manuals_policy_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run([binary(), "trace", "generate", "shift", "--requests=3000", "--out=requests.csv"], check=True)
    assert run_blocks("your-policy.md")["metrics"]["requests"] == 3000
    assert len(list(tmp_path.glob("runs/*.json"))) == 1


def test_the_manuals_search_beats_lru():
    names = run_blocks("guides/search.md")
    env, searched = names["env"], names["info"]["metrics"]
    info = env.reset(seed=1)[1]
    while "metrics" not in info:
        info = env.step(info["suggested_action"])[4]
    assert searched["misses"] < info["metrics"]["misses"]
