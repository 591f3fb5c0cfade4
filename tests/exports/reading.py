"""Making exports, and reading them back as their users' programs would."""

import csv
import io
import json
import re
import shutil
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import openpyxl
import pytest

import solver
from service.formats.exports import EXPORTS, Source
from service.formats.exports.tables.excerpt import Excerpt
from service.formats.exports.text import _working, _write
from service.formats.refusals import Refusal

ROOT = Path(__file__).parents[2]
PAGE_EXAMPLES = ROOT / "service" / "api" / "page" / "examples"
SVG = "{http://www.w3.org/2000/svg}"
KN_M = {"force": "kN", "length": "m"}


def solved(job, **analysis):
    job = job if {"model", "model_3d"} & job.keys() else {"model": job}
    job, log = job | {"analysis": job.get("analysis", {}) | analysis}, []
    return Source(job, solver.analyze(job, log.append), log)


@cache
def example(name):
    return solved(json.loads((ROOT / "examples" / f"{name}.json").read_text(encoding="utf-8")))


def export(source, name, **options):
    return EXPORTS[name].render(source, **options)


def text_of(source, name="result.txt", **options):
    return export(source, name, **options).decode()


def working_text(source):
    """The method's worked tables alone, without the heading and the results of result.txt."""
    return _write(source, _working(Excerpt(source)))


def refusal(source, name, **options):
    with pytest.raises(Refusal) as caught:
        export(source, name, **options)
    return caught.value


def rows_of(text, label):
    """The figures on each line that starts with `label`."""
    lines = [
        line.strip().removeprefix(label)
        for line in text.splitlines()
        if line.strip().startswith(label + "  ")
    ]
    return [[float(figure) for figure in line.split()] for line in lines]


def csv_rows(source, **options):
    return list(csv.DictReader(io.StringIO(export(source, "result.csv", **options).decode("utf-8-sig"))))


def workbook(source, **options):
    return openpyxl.load_workbook(io.BytesIO(export(source, "result.xlsx", **options)))


def drawing(source, **options):
    return ezdxf.read(io.StringIO(text_of(source, "result.dxf", **options)))


class Diagram:
    def __init__(self, source, **options):
        self.svg = text_of(source, "diagram.svg", **options)
        self.root = ElementTree.fromstring(self.svg)
        self.about = json.loads(self.root.find(f"{SVG}metadata").text)
        self.caption = " ".join(text.text for text in self.root.findall(f"{SVG}text"))
        self.labels = [text.text for text in self.root.findall(f"{SVG}g/{SVG}text")]

    def lines(self, **style):
        """The points of each line that is drawn in this style, with y down."""
        groups = [
            g
            for g in self.root.iter(f"{SVG}g")
            if all(g.get(k.replace("_", "-")) == v for k, v in style.items())
        ]
        paths = [
            line for g in groups for path in g.iter(f"{SVG}path") for line in path.get("d").split("M")[1:]
        ]
        return [np.array(line.split(), dtype=float).reshape(-1, 2) for line in paths]


def without_tags(page):
    return re.sub(r"\s+", " ", re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL))


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("There is no Chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()
