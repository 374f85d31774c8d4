import re

import pytest

from support.paths import ROOT

EXAMPLES = re.findall(
    r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL
)


@pytest.mark.parametrize("number", range(len(EXAMPLES)))
def test_each_example_prints_what_its_comments_say(number, capsys, monkeypatch, request):
    monkeypatch.chdir(ROOT)
    if "import pulp" in EXAMPLES[number]:
        monkeypatch.setattr(request.getfixturevalue("pulp").LpSolverDefault, "tmpDir", ".")
    exec(EXAMPLES[number], {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", EXAMPLES[number])
