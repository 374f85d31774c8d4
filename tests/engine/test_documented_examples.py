import re

import pytest

from support.paths import ROOT

EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("number", range(len(EXAMPLES)))
def test_each_example_prints_what_its_comments_say(number, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(EXAMPLES[number], {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", EXAMPLES[number])
