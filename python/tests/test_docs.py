import re
from pathlib import Path

from conftest import ROOT, command


def test_the_examples_print_what_the_page_shows(capsys):
    page = (ROOT / "docs" / "python.md").read_text()
    assert command("example").returncode == 0
    for job, name in re.findall(r"```yaml\n(# (\S+)\n.*?)```", page, re.DOTALL):
        Path(name).write_text(job)
    examples, names = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL), {}
    assert len(examples) == page.count("```python") > 0
    for code, shown in examples:
        exec(code, names)
        assert capsys.readouterr().out == shown
