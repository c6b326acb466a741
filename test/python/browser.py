"""A page, as headless Chromium draws it."""

import html
import json
import re
import subprocess
import tempfile
from pathlib import Path


def probe(path, script):
    """`script` runs after the page's own, and leaves what it saw as JSON in an <output> element."""
    page = path.read_text(encoding="utf-8")
    assert not re.search(r"https?://", page)
    # A page without scripts of its own forbids them all.
    if "script-src" not in page:
        page = page.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        (probed := Path(scratch, "probed.html")).write_text(page + script, encoding="utf-8")
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        words = ["chromium", *flags, f"--user-data-dir={scratch}/profile", "--dump-dom", probed.as_uri()]
        dom = subprocess.run(words, capture_output=True, encoding="utf-8", check=True, timeout=200).stdout
    return json.loads(html.unescape(re.search(r"<output>(.*)</output>", dom, re.S)[1]))


def drawn_canvases(path):
    script = """<script>onload = () => {
    const varied = (c) => new Set(c.getContext("2d").getImageData(0, 0, c.width, c.height).data).size > 8;
    const count = [...document.querySelectorAll("canvas")].filter(varied).length;
    document.body.appendChild(document.createElement("output")).textContent = count; }</script>"""
    return probe(path, script)
