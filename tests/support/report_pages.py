"""Read a report as a browser would, and as a real one does."""

import json
import re
import shutil
import subprocess
from html import unescape
from html.parser import HTMLParser

import pytest

# The report in a frame of the width to try, since a headless window cannot be made narrow.
_FRAME = """<body><iframe src="{name}" width="{width}" height="900"></iframe><pre></pre><script>
const frame = document.querySelector("iframe");
frame.onload = () => {{
  const page = frame.contentDocument, faults = [];
  for (const svg of page.querySelectorAll("figure > svg, .colour-bar > svg")) {{
    const edge = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")]
      .map(t => [t.textContent, t.getBoundingClientRect()]);
    labels.forEach(([text, a], i) => {{
      if (a.left < edge.left - 1 || a.right > edge.right + 1
          || a.top < edge.top - 1 || a.bottom > edge.bottom + 1)
        faults.push("cut off: " + text);
      for (const [other, b] of labels.slice(0, i))
        if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
          faults.push("overlap: " + text + " and " + other);
    }});
  }}
  if (page.documentElement.scrollWidth > page.documentElement.clientWidth) faults.push("too wide");
  const requests = frame.contentWindow.performance.getEntriesByType("resource").map(r => r.name);
  const labels = page.querySelectorAll("text").length;
  document.querySelector("pre").textContent = JSON.stringify({{faults, requests, labels}});
}};
</script>"""


class Page(HTMLParser):
    """`text` is what a reader sees; `tags` and `attributes` are what a browser would act on."""

    def __init__(self, source):
        super().__init__()
        self.text, self.tags, self.attributes = "", [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self.text += "" if tag in ("b", "span") else "\n"

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data


def chromium(folder, *arguments):
    if shutil.which("chromium") is None:
        pytest.skip("chromium is not installed")
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    command = ["chromium", *options, f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def laid_out(path, width):
    """The layout's `faults`, the page's `requests` and its count of `labels` at this width."""
    frame = path.with_name("frame.html")
    frame.write_text(_FRAME.format(name=path.name, width=width))
    dom = chromium(path.parent, "--allow-file-access-from-files", "--dump-dom", frame.as_uri())
    return json.loads(unescape(re.search("<pre>(.*)</pre>", dom)[1]))
