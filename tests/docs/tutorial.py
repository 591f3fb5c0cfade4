"""Reads the two tutorials and runs their commands, for their test and the script that makes the pictures."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
HAND_CHECK = (ROOT / "docs" / "hand-check.md").read_text(encoding="utf-8")
FENCED_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PICTURES = re.findall(r"!\[.*?\]\((.*?)\)", TUTORIAL)


def sections(page):
    """Split a page's text at its headings."""
    return re.split(r"^## ", page, flags=re.MULTILINE)


def blocks(text, language):
    return [body for found, body in FENCED_BLOCK.findall(text) if found == language]


def run_commands(folder, url="", page=TUTORIAL):
    """Run every `sh` block of the page in `folder`, in order. Returns what each section's commands printed.

    `folder` stands in for the checkout. Its `./run` calls the command line with this Python, so that nothing
    is installed, and `submit` goes to the service at `url`.
    """
    (folder / "examples").symlink_to(ROOT / "examples")
    (folder / "run").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m service "$@"\n')
    (folder / "run").chmod(0o755)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "SIDESWAY_URL": url}
    outputs = []
    for section in sections(page):
        script = "".join(blocks(section, "sh"))
        done = subprocess.run(
            ["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, f"{script}\n{done.stdout}\n{done.stderr}"
        outputs.append(done.stdout)
    return outputs
