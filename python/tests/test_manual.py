import re
from pathlib import Path


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert names["metrics"]["requests"] == 100
    assert len(list(tmp_path.glob("runs/*.json"))) == 1
