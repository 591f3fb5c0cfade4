"""No job that the solver accepts can crash an export."""

import random
from itertools import chain, combinations

import pytest

import solver
from service.formats.exports import EXPORTS
from service.formats.exports.diagram import kinds
from service.formats.exports.text import SUMMARY_KEYS, summary_text
from tests.exports.jobs import stored
from tests.exports.mixes import FEATURES, mixed
from tests.exports.reading import export, solved


def accepted(names, seed):
    try:
        return stored(solved(mixed(names, seed)))
    except (solver.InvalidJob, solver.AnalysisError):
        return None


def covering_mixes(seed):
    """A few jobs in which every two features meet, unless the solver refuses those two together.

    Each job starts from a pair that has not met, and takes in the other such pairs. While the solver
    refuses it, the first feature that causes a refusal is dropped.
    """
    chance = random.Random(seed)
    pairs = list(combinations(FEATURES, 2))
    chance.shuffle(pairs)
    while pairs:
        own, names = chance.randrange(1000), list(dict.fromkeys(chain(*pairs)))
        if accepted(names[:2], own) is None:
            del pairs[0]
            continue
        while (source := accepted(names, own)) is None:
            del names[next(n for n in range(len(names) - 1, 1, -1) if accepted(names[:n], own))]
        yield names, own, source
        pairs = [pair for pair in pairs if not set(pair) <= set(names)]


def write_everything(source):
    """The workbook has every table that CSV can give."""
    options = {"report.html": {"chapters": "all"}, "result.txt": {"working": True}}
    files = [export(source, name, **options.get(name, {})) for name in EXPORTS]
    files += [export(source, "diagram.svg", kind=kind) for kind in kinds(source)]
    return [*files, summary_text(source.view.render(include=SUMMARY_KEYS))]


@pytest.mark.parametrize("name", FEATURES)
def test_each_feature_alone_is_accepted(name):
    """A feature that is always refused would drop out of the mixes unnoticed."""
    assert solver.analyze(mixed({name})).to_dict(members=[], nodes=[])["summary"]["moment"]


def test_every_output_of_every_mix():
    for names, seed, source in covering_mixes(seed=1):
        try:
            assert all(write_everything(source))
        except Exception as error:
            error.add_note(f"The job is mixed({names}, {seed}).")
            raise
