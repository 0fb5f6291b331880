"""The pages under docs/, and their Python examples."""

import re

from checkout import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def run_examples(name, containing=""):
    """Run a page's examples in order, as one script, and give its variables."""
    blocks = re.findall(r"```python\n(.*?)```", page(name), re.DOTALL)
    chosen = [block for block in blocks if containing in block]
    assert chosen
    names = {"__name__": "__main__"}
    exec("\n".join(chosen), names)
    return names
