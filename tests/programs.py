"""Other programs, for the system tests."""

import html
import json
import os
import re
import shutil
import subprocess

CHROMIUM_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
    --disable-background-networking --disable-component-update --allow-file-access-from-files
    --virtual-time-budget=20000"""


def run(words, folder, **options):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def title_in_chromium(page, profile):
    """The JSON that the page's script leaves as its title, in a browser with no network."""
    browser = [
        shutil.which("chromium") or "chromium-browser",
        *CHROMIUM_FLAGS.split(),
        f"--user-data-dir={profile}",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    if os.geteuid() == 0:
        browser.append("--no-sandbox")
    dump = run([*browser, page.as_uri()], page.parent)
    return json.loads(html.unescape(re.search("<title>(.*)</title>", dump)[1]))
