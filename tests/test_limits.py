import re
from pathlib import Path

from exactlss import limits


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[1] / "docs" / "commands.md").read_text(encoding="utf-8")
    stated = {
        name: int(value.replace(",", ""))
        for name, value in re.findall(r"^\| `(\w+)` \| ([\d,]+) ", page, re.M)
    }
    assert stated == {
        each.name: each.default for each in vars(limits).values() if isinstance(each, limits.Limit)
    }
