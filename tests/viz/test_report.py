# ruff: noqa: F811
import errno
import html
import os
import re
import subprocess
import webbrowser
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.results import Provenance
from mne_hfo_suite.viz import _report_rates, cohort_report, patient_report, save_report
from tests.anatomy.heads import blob, template, volume
from tests.viz.reports import cohort, drawn, implant, text_of  # noqa: F401
from tests.viz.test_html import chromium  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

MARKUP = "<img src=x onerror=document.title='ran'></div>\"'&{{1}}"
LABELS = pd.DataFrame({"soz": [True, False], "resected": pd.NA}, ["LA1", "LA2"])
# The user's clicks, and then what the page asked for, as an attribute to read.
PROBE = """<script>addEventListener('load', () => setTimeout(async () => {
  document.querySelectorAll('#toc a, summary, #filter-by-tags-dropdown-menu input')
    .forEach(each => each.click());
  await new Promise(done => setTimeout(done, 1000));
  dispatchEvent(new Event('resize'));
  const images = [...document.images];
  document.body.dataset.probe = [performance.getEntriesByType('resource').length,
    images.filter(each => !each.naturalWidth).length, images.length,
    document.querySelector('#Warnings').offsetHeight > 0];
}))</script>"""


def test_findings_and_warnings_come_first(drawn, tmp_path):
    raw, events = implant()
    flat = raw.copy().apply_function(lambda x: 0 * x, picks="LA2")
    other = mhs.read(flat.hfo.detect().save(tmp_path / "a.h5"))
    labels = LABELS.assign(soz=True)
    report = patient_report(
        {"night": events, "day": [other]},
        recordings={"night": raw},
        labels=labels,
        problems={"seizure 2": ValueError("It has no onset.")},
    )
    order = re.findall(r'class="accordion-item[^>]* id="(\w+)"', "".join(report.html))
    assert " ".join(order) == (
        "Findings Warnings What_was_analysed Rates Sample_events Methods"
    )
    findings, warnings = text_of(report, "Findings"), text_of(report, "Warnings")
    count = (events.to_data_frame()["channel"] == "LA1").sum()
    rate = count / events.rates()["minutes"]["LA1"]
    assert (
        f"night: {len(events)} ripples; most on LA1 [SOZ] ({rate:.3g}/min)" in findings
    )
    assert "not a medical device" in findings
    assert all(note in warnings for note in other.notes) and other.notes
    assert "Not done: It has no onset.seizure 2" in warnings
    assert "say nothing about them: LA2.island, day" in warnings
    assert "rates cannot be compared" in warnings
    analysed = text_of(report, "What_was_analysed")
    assert f"LA2 | {other.skipped['LA2']} | island, day" in analysed
    assert "resected | not given" in analysed
    methods = text_of(report, "Methods")
    assert all(name in methods for name in events.provenance.parameters)
    assert events.provenance.citation in methods and "80 to 250 (night)" in methods
    assert f"4 of {len(events)} events" in drawn and not plt.get_fignums()


def test_empty_results_and_absent_recordings(drawn):
    raw, events = implant()
    assert "There are no results" in text_of(patient_report([]))
    assert "There are no results" in text_of(cohort_report([]))
    nothing, unknown = events.select("frequency < 0"), LABELS.assign(soz=pd.NA)
    side = mhs.clinical.lateralize_hfos(nothing, "names")
    page = text_of(patient_report([nothing, side], recordings=raw, labels=unknown))
    assert "0 ripples." in page and "undecided" in page and "(SOZ) | not given" in page
    assert "could not be shown" not in page
    page = text_of(patient_report(events))
    assert "Sample events are absent" in page and "No map of the contacts" in page


def test_a_picture_that_fails_costs_only_itself(drawn, monkeypatch):
    def broken(*args, **options):
        plt.figure()
        raise ZeroDivisionError("out of ink")

    monkeypatch.setattr(_report_rates, "plot_rates", broken)
    with pytest.warns(RuntimeWarning, match="left out of the report.*out of ink"):
        report = patient_report(implant()[1])
    rates = text_of(report, "Rates")
    assert "The rates of island could not be shown: out of ink" in rates
    assert "The time course of island" in rates and "Every channel" in rates
    assert "out of ink" in text_of(report, "Warnings") and not plt.get_fignums()


def test_many_recordings_are_all_counted_and_few_are_drawn(drawn):
    raw, events = implant()
    results = {f"run {k}": events.select(tmax=5 + k / 2) for k in range(30)}
    report = patient_report(results, recordings=dict.fromkeys(results, raw))
    total = sum(map(len, results.values()))
    assert (
        f"{total} ripples in 30 recordings; the highest rate is on LA1 in 30 of 30"
        in text_of(report, "Findings")
    )
    assert "".join(report.html).count("<img") == 4
    assert set(results) <= set(drawn)


def test_ties_and_contradictions_are_owned_up_to(drawn):
    _, events = implant()
    table = events.to_data_frame().head(6).assign(channel=events.ch_names)
    even = replace(events, _table=table)
    left = mhs.clinical.lateralize_hfos(events, "names")
    sides = [
        replace(left, _tests=left.tests.assign(verdict=v)) for v in ("left", "right")
    ]
    page = text_of(patient_report([even, *sides]))
    assert "and 3 more that tie" in page
    assert "Some results favour the left side, and others the right." in page


def test_a_plugin_s_network_without_matrices(drawn):
    raw, events = implant()
    network = raw.hfo.connectivity("hfo_network", events=events)
    about = dict(kind="connectivity", name="mine", package="lab", version="3")
    outside = replace(
        network,
        _matrices={},
        _metrics=pd.DataFrame({"calm": [3, 1, 2, 5, np.nan, 4]}, raw.ch_names),
        low=("calm",),
        provenance=Provenance.of(about | {"citation": "Doe 2031"}, {"taps": 7}),
    )
    page = text_of(patient_report(outside, labels=LABELS))
    assert "Lowest calm on LA2 (1), LA3 (2), LA1 [SOZ] (3)." in page
    assert "Connectivity was measured with mine (Doe 2031)" in page and "taps 7" in page
    assert "lab 3" in page and "could not be shown" not in page


def test_a_source_map_against_the_resection_in_millimetres(drawn):
    head = template()
    source = blob(head, np.array([0.05, -0.01, 0.03]))
    zone = mhs.Zone.from_contacts([[-0.05, -0.01, 0.03]], head)
    far = 1e3 * np.linalg.norm(zone.positions - source.peak, axis=1).min()
    report = patient_report(source, resection=zone)
    findings = text_of(report, "Findings")
    assert (
        "right hemisphere" in findings
        and f"{far:.0f} mm from the resection" in findings
    )
    page = text_of(report)
    assert f"| {far:.3g} |" in page and "Flat projections" in page
    assert "template head" in text_of(report, "Warnings")
    assert "resection contacts" in drawn


def test_a_zone_of_another_head_is_a_warning(drawn, data_dir):
    zone = mhs.Zone.from_contacts([[-0.04, 0, 0.06]], volume(data_dir))
    report = patient_report(blob(template(), np.array([0.05, 0, 0.03])), resection=zone)
    assert "The resection is not drawn or compared" in text_of(report, "Warnings")
    assert "resection" not in text_of(report, "Findings") and "peak" in drawn


def test_a_cohort(drawn):
    results, patients = cohort([f"sub-{k:02}" for k in range(12)])
    separability, scores, _, model, _ = results
    report = cohort_report(results, patients=patients)
    findings, page = text_of(report, "Findings"), text_of(report)
    assert f"mean AUC {separability.to_data_frame()['auc'].mean():.2f}" in findings
    crep = scores.to_data_frame()["crep30"].mean()
    assert f"mean CReP30 {crep:.2f}, where chance gives 0.25" in findings
    assert f"AUC {model.auc:.2f} in patients left out" in findings
    assert (
        "localization error (mm): odds ratio" in findings and "rise of 1 (" in findings
    )
    assert "sub-00 | 10 | yes" in text_of(report, "Patients")
    # A network's dispersion is no distance, though a source map's is.
    assert "dispersion (mm)" not in page and "could not be shown" not in page
    assert "too small to trust" in text_of(report, "Warnings")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(results="a.h5"), "mhs.read"),
        (dict(recordings="a.edf"), "Raw or Epochs"),
        (dict(labels=["LA1"]), "read_channel_labels"),
        (dict(labels=LABELS.assign(soz="no")), "True or False"),
        (dict(soz=["LA1"]), "must be a Zone"),
        (dict(problems=["late"]), "problems must be a dict"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(TypeError, match=message):
        patient_report(**{"results": []} | options)


def test_one_recording_cannot_stand_for_several():
    with pytest.raises(ValueError, match="dict with their labels"):
        patient_report({"a": [], "b": []}, recordings=implant()[0])


def test_saving_is_atomic_and_opens_no_browser(tmp_path, monkeypatch):
    monkeypatch.setattr(webbrowser, "open_new_tab", pytest.fail)
    path = save_report(cohort_report([], title="first"), tmp_path / "new" / "a.html")
    second = cohort_report([], title="second")
    with pytest.raises(FileExistsError):
        save_report(second, path)
    with pytest.raises(ValueError, match=r"must end in \.html"):
        save_report(second, tmp_path / "a.h5")

    def full(self, data, **options):
        self.write_bytes(data[:100].encode())
        raise OSError(errno.ENOSPC, "No space left", str(self))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="disk is full"):
        patch.setattr(Path, "write_text", full)
        save_report(second, path, overwrite=True)
    assert list(path.parent.iterdir()) == [path]
    assert "<title>first<" in path.read_text("utf-8")
    assert "<title>second<" in save_report(second, path, overwrite=True).read_text(
        "utf-8"
    )


def test_a_browser_shows_it_offline_and_text_stays_text(chromium, tmp_path):
    # Matplotlib fails on the first name if it reads it as mathematics.
    names = {"LA1": r"$\PBT2$", "LA2": MARKUP, "LA3": "$PBT3"}
    raw = implant()[0].copy().rename_channels(names)
    events = raw.hfo.detect(band=(80, 250))
    results = [
        replace(events, notes=(MARKUP,), skipped={MARKUP + "2": MARKUP}),
        raw.hfo.connectivity("clcd"),
        raw.hfo.ictal("hga", onset=14.0),
    ]
    label = MARKUP + names["LA1"]
    report = patient_report(
        {label: results},
        recordings=raw,
        labels=pd.DataFrame({"soz": True}, list(names.values())),
        problems={MARKUP: MARKUP},
        title="</title>" + MARKUP.replace("'ran'", "1"),
    )
    assert "could not be shown" not in text_of(report)
    page = save_report(report, tmp_path / "a.html")
    text = page.read_text("utf-8")
    page.write_text(text + PROBE, "utf-8")
    flags = [
        "--headless",
        "--no-first-run",
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--enable-logging=stderr",
        "--virtual-time-budget=3000",
        "--dump-dom",
    ] + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    done = subprocess.run(
        [chromium, *flags, f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    # The page's policy would refuse a request, and the browser would say so.
    assert "default-src 'none'" in text[: text.index("<script")]
    assert not re.search("Uncaught|Content Security Policy", done.stderr)
    pictures = "".join(report.html).count("<figure>")
    assert pictures == 6 and f'data-probe="0,0,{pictures + 1},true"' in done.stdout
    assert f"<title>{html.escape(report.title, quote=False)}</title>" in done.stdout
    assert f"<td>{html.escape(MARKUP, quote=False)}</td>" in done.stdout
    assert isinstance(report, mne.Report)
