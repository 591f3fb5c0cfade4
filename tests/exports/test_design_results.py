"""Envelopes, limits, spectra, moving loads, one-way members and beds, in the tables and the report."""

import html
import re
from base64 import b64decode

import pytest

from service.formats.exports import EXPORTS, Source
from service.formats.exports.diagram import kinds
from service.formats.exports.text import SUMMARY_KEYS, summary_text
from solver.results.archive import unpack
from tests.exports.jobs import JOBS, source_of, stored
from tests.exports.reading import (
    KN_M,
    Diagram,
    csv_rows,
    example,
    export,
    refusal,
    solved,
    text_of,
    without_tags,
    workbook,
)
from tests.service.test_stored_formats import stored_job
from tests.support.frames import on_node, portal, span, uniform
from workers.store.records import unpack_input


def report(source, **options):
    return html.unescape(without_tags(text_of(source, "report.html", **options)))


def stored_in_format_1():
    parts = stored_job(1, "every feature")["stored"]
    document = unpack_input(b64decode(parts["input"]))
    return Source(document, unpack(b64decode(parts["result"]), document), [])


@pytest.mark.parametrize("name", [*JOBS, "format 1"])
def test_every_export_carries_every_warning_and_every_diagram_is_drawn(name):
    source = source_of(name) if name in JOBS else stored_in_format_1()
    one = source.job.responses[source.default_response]
    assert all(export(source, each, case=one) for each in EXPORTS if each != "design_forces.csv")
    assert export(source, "design_forces.csv")
    words, text = report(source, chapters="all"), text_of(source, working=True)
    for warning in source.view.warnings:
        assert warning["detail"] in words
        assert warning["code"] in text
    for kind in set(kinds(source)) - ({"convergence", "scheme"} if not source.log else set()):
        assert Diagram(source, kind=kind).caption
    for bounds in Diagram(source).about["envelopes"]:
        assert bounds in Diagram(source, case=bounds).caption


@pytest.mark.parametrize("envelopes", [{}, {"service": ["sls"], "rare": ["uls", "hoist"]}])
def test_a_stored_result_is_exported_as_the_fresh_one(envelopes):
    job = JOBS["crane"]()
    job["model"]["beam"]["spans"] = [10, 8]
    job["model"]["combinations"] |= {"sls": {"dead": 1}, "hoist": {"crane": 2}}
    job["model"] |= {"cases": {"dead": {"patterned": True}}} | ({"envelopes": envelopes} if envelopes else {})
    fresh = solved(job)
    source = stored(fresh)
    for name, options in [
        ("report.html", {}),
        ("result.txt", {}),
        ("result.csv", {"table": "moving_loads"}),
        *(("diagram.svg", {"kind": "envelope", "case": case}) for case in (None, "crane", *envelopes)),
    ]:
        assert export(source, name, **options) == export(fresh, name, **options), (name, options)
    assert "model.envelopes" in refusal(source, "diagram.svg", case="hoist").detail


def test_released_columns_keep_their_places_and_new_ones_follow():
    (row,) = csv_rows(solved(span(4, "pinned", "roller", [uniform("AB", -3)], E=1000) | {"units": KN_M}))
    assert list(row)[22:] == [
        *("deflection min [m]", "deflection min at [m]", "start rz [rad]", "end rz [rad]"),
        *(f"span deflection {side}{at} [m]" for side in ("max", "min") for at in ("", " at")),
    ]
    assert float(row["span deflection min [m]"]) == pytest.approx(-0.01)  # 5wL⁴/384EI


@pytest.mark.parametrize(
    ("length", "shown"), [("m", "10 mm"), ("cm", "0.1 mm"), ("ft", "0.12 in"), ("yd", "0.36 in")]
)
def test_people_read_movements_in_millimetres_or_inches(length, shown):
    model = span(4, "pinned", "roller", [uniform("AB", -3)], E=1000)
    source = solved(model | {"units": {"force": "kN", "length": length}})
    assert f"Greatest span deflection -{shown}" in report(source)
    assert f"{shown} in AB" in Diagram(source, kind="deflection").caption
    value = float(re.search(r"AB as AB (?:\S+ ){5}(\S+) Reactions", report(source))[1])
    assert value == pytest.approx(-float(shown.split()[0]))


def test_a_moving_load_comes_with_its_position():
    """Two wheels P at a: M = P (L − a/2)² / 2L, under a wheel that is a/4 from midspan."""
    source = source_of("crane")
    row = csv_rows(source, table="moving_loads")[0]
    assert (row["moving load"], row["quantity"], float(row["max value"])) == (
        "crane",
        "moment",
        pytest.approx(405),
    )
    first, behind = float(row["max first axle [m]"]), 2 if row["max heading"] == "forward" else -2
    assert sorted(abs(axle - 5) for axle in (first, first - behind)) == pytest.approx([0.5, 1.5])
    assert [(r["case"], r["factor"]) for r in csv_rows(source, table="combination_factors")] == [
        ("dead", "1.35"),
        ("crane", "1.5"),
    ]
    assert refusal(source, "result.csv", case="uls").code == "not_available"


def test_what_goes_slack_or_lifts_is_listed_and_a_case_without_an_answer_is_not():
    slack = {(row["case"], row["member"]) for row in csv_rows(source_of("braced"), table="slack_members")}
    assert {member for case, member in slack if case == "right"} == {"R0L1", "R1L2"}
    source = source_of("lifting")
    assert [tuple(row.values()) for row in csv_rows(source, table="lifted_supports")] == [
        ("dead", "C"),
        ("both", "C"),
    ]
    assert "Lifted supports: C." in text_of(source)
    assert [float(row["reactions fy [kip]"]) for row in csv_rows(source, table="totals")] == pytest.approx(
        [40, 30]
    )
    # A simple span of 20 under 1.5, one foot from its end.
    assert float(csv_rows(source, table="faces", case="both")[0]["start fy [kip]"]) == pytest.approx(13.5)
    assert "no answer on its own" in refusal(source, "diagram.svg", case="wind").detail
    assert "0.5 kip/ft" in Diagram(source, kind="model", case="wind").labels


def test_the_report_of_a_design_job():
    source = source_of("design")
    words = report(source)
    phrases = [
        *("Project Quay House", "Client Harbour & Co", "Prepared by AB", "EXCEEDED", "column HEB 300"),
        *("Envelope strength", "Envelope service", "Envelope quasi_permanent", "by CQC with 5% damping"),
        *("the peaks of E are added to it", "strength of members and connections is not checked"),
        "G 0.00 -1920.0 -19200",  # 24 on 20 m at four floors, with its centre at x = 10
    ]
    assert [phrase for phrase in phrases if phrase not in words] == []
    everything = report(source, chapters="combinations")
    assert all(f"#{number + 1} " in everything for number in range(len(source.combinations)))
    assert [row[0] for row in workbook(source, case="G")["input_properties"].values] == [
        "properties",
        "column",
        "girder",
    ]


def test_factored_combinations_do_not_crowd_out_a_service_one():
    combinations = {f"uls {k}": {"dead": 1.35, "wind": 1.5 - k / 5} for k in range(15)}
    loads = [uniform("BC", -5, case="dead"), on_node("B", fx=3, case="wind")]
    source = solved(portal(loads) | {"combinations": combinations | {"sls": {"dead": 1}}})
    assert "Combination sls" in text_of(source)
    assert " sls " in report(source)
    named = text_of(source_of("design"))
    assert re.search(r"^Combination 1\.35 G", named, re.MULTILINE)
    assert re.search(r"^Combination 1\.0 G . 1\.0 W", named, re.MULTILINE)


def test_a_comparison_in_which_every_method_fails_says_why():
    source = solved(JOBS["lifting"](), compare=["cross"])
    assert "not_applicable" in report(source, chapters="comparison")
    assert "not_applicable" in csv_rows(source, table="methods")[0]["failure"]
    assert "comparison" not in workbook(source).sheetnames


def test_chapters():
    def titles(**options):
        return re.findall(r"<h2>\d+&ensp;(.*)</h2>", text_of(example("portal"), "report.html", **options))

    assert titles(chapters="checks, model") == titles(chapters=["model", "checks"]) == ["Model", "Checks"]
    assert titles(chapters="default,checks") == [*titles(), "Checks"]
    assert set(titles(chapters="all")) - set(titles()) == {
        "Input in full",
        "Each case and combination",
        "Checks",
    }
    assert "Each case and combination" in titles(case="wind")
    assert "summary, assumptions" in refusal(example("portal"), "report.html", chapters="sumary").detail


def test_the_account_of_imported_loads_stands_with_the_loads():
    said = [
        {"code": "load_account", "detail": "Case dead. All 126 kN."},
        {"code": "snapped", "detail": "Moved B."},
    ]
    source = solved(example("portal").document | {"import_warnings": said})
    top, _, loads = report(source).partition("Account of the imported loads")
    assert ("Warning. Moved B." in top, "All 126 kN" in top, "All 126 kN" in loads) == (True, False, True)
    assert "All 126 kN" in report(source, chapters="summary")


def test_the_summary_stays_under_40_lines_and_names_every_kind_of_warning():
    result = source_of("design").view.render(include=SUMMARY_KEYS)
    result["limits"] *= 20
    result["warnings"][:0] = [{"code": f"code_{k // 20}", "detail": "word " * 200} for k in range(160)]
    text = summary_text(result)
    assert len(text.splitlines()) < 40
    assert all(warning["code"] in text for warning in result["warnings"])
