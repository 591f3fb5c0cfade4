"""docs/warnings.md lists every warning and error code that the source can give."""

import ast
import re

from tests.docs.tutorial import ROOT

CODE = re.compile(r"[a-z]+(_[a-z]+)*")
# The calls that take a code, as their first argument that is a plain word.
TAKE_A_CODE = re.compile(
    r"_?(warn|warning|AnalysisError|HttpError|Refusal|ImportRefused|try_later)|.*warnings\.add(_each)?"
)


def codes_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Dict):
            pairs = zip(node.keys, node.values, strict=True)
            words = [value for key, value in pairs if isinstance(key, ast.Constant) and key.value == "code"]
        elif isinstance(node, ast.Call):
            called, *given = node.args if ast.unparse(node.func) == "partial" else [node.func, *node.args]
            name = ast.unparse(called)
            takes_one = TAKE_A_CODE.fullmatch(name) or TAKE_A_CODE.fullmatch(name.split(".")[-1])
            words = given[:2] if takes_one else []
        elif isinstance(node, ast.Tuple) and len(node.elts) == 2:  # a code and its sentence
            words = node.elts[:1] if ast.unparse(node.elts[1]).endswith((".'", '."', "detail")) else []
        else:
            continue
        for word in words:
            for text in (word.body, word.orelse) if isinstance(word, ast.IfExp) else (word,):
                if (
                    isinstance(text, ast.Constant)
                    and isinstance(text.value, str)
                    and CODE.fullmatch(text.value)
                ):
                    yield text.value


def test_the_page_has_every_code_and_no_other():
    sources = [
        path.read_text("utf-8")
        for top in ("solver", "workers", "service")
        for path in (ROOT / top).rglob("*.py")
    ]
    given = {code for text in sources for code in codes_in(ast.parse(text))}
    page = (ROOT / "docs" / "warnings.md").read_text("utf-8")
    cells = re.findall(r"^\|(?: [\d, ]+ \|)? (`.*?`) \|", page, flags=re.MULTILINE)
    listed = set(re.findall(r"`(\w+)`", " ".join(cells)))
    assert len(given) > 100
    assert {code for code in given - listed if not code.startswith("sidesway_")} == set()  # those are metrics
    assert {code for code in listed if not any(f'"{code}"' in text for text in sources)} == set()
