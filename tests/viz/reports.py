"""What the tests of the reports share."""

import html
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import mne_hfo_suite as mhs
from mne_hfo_suite.viz import _opengl, _report_page


@pytest.fixture
def drawn(monkeypatch):
    """The text of every figure, which is made but, to save time, not rendered."""
    texts = []

    def listen(figure):
        texts.extend(text.get_text() for text in figure.findobj(Text))
        return b""

    monkeypatch.setattr(_report_page, "_png", listen)
    monkeypatch.setattr(_opengl, "_window_class", lambda: None)
    return texts


def text_of(report, section=None):
    """Give what a reader sees, with a line for each row or paragraph."""
    parts = [
        part for part in report.html if section is None or f'id="{section}"' in part
    ]
    lines = re.sub(r"</(tr|p|div|h\d|summary)>", "\n", "".join(parts))
    cells = re.sub(r"</t[dh]>", " | ", lines)
    return html.unescape(re.sub(r'<img alt="([^"]*)"[^>]*>|<[^>]*>', r"\1", cells))


@cache
def implant():
    raw = mhs.simulate.intracranial(
        shafts=("LA", "RA"),
        n_contacts=3,
        soz=["LA1"],
        duration=20.0,
        sfreq=1000.0,
        hfo_rate=40.0,
        random_state=1000,
    ).raw
    return raw, raw.hfo.detect(band=(80, 250))


def cohort(names):
    """Give every statistic of twelve patients, and their table."""
    rng, clinical = np.random.default_rng(1000), mhs.clinical
    channels = [f"A{k}" for k in range(1, 21)]
    good = pd.Series(np.arange(12) < 7, names)
    zone = dict.fromkeys(names, channels[:5])
    values = {
        name: pd.DataFrame(
            {"dispersion": rng.normal(size=20) + 3 * good[name] * (np.arange(20) < 5)},
            channels,
        )
        for name in names
    }
    scores = clinical.resection_scores(values, resected=zone)
    errors = pd.DataFrame(
        {"localization_error": np.arange(1, 13)[::-1] % 7 / 500}, names
    )
    results = [
        clinical.separability(values, zone),
        scores,
        clinical.compare_outcomes(scores.features(), good),
        clinical.validate_outcome_model(scores.features(), good, n_resamples=99),
        clinical.regress_outcome(errors, good),
    ]
    return results, errors.assign(good=good)
