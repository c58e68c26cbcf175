"""The classes that can be saved, and what they and their fields are called in files.

These names are part of the file format, and never change. When an attribute is renamed,
only the right-hand side here follows. Any other change needs a new `VERSION` and an
entry in `MIGRATIONS`. A new field also needs a default, which older files then get.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

FORMAT = "mne-hfo-suite"
VERSION = 2

# For each old version, what turns its tree (see _tree.py) into that of the next.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {
    1: dict,  # version 2 only has more fields
}


@dataclass(frozen=True)
class Form:
    """Where a dataclass is in this package, and its attribute for each saved field."""

    place: str
    fields: dict[str, str]

    def load(self) -> type:
        """Import the class."""
        module, name = self.place.rsplit(".", 1)
        return getattr(import_module(f"mne_hfo_suite.{module}"), name)


def _form(place: str, same: str, **renamed: str) -> Form:
    return Form(place, {name: name for name in same.split()} | renamed)


def _result(place: str, same: str, **renamed: str) -> Form:
    return _form(f"results.{place}", f"provenance notes {same}", **renamed)


def _tabulated(place: str, same: str) -> Form:
    return _result(place, same, table="_table", tables="_tables")


FORMS = {
    "detections": _result(
        "_detections.Detections",
        "skipped",
        events="_table",
        analysed="_analysed",
        contacts="_contacts",
        clock="_clock",
        kinds="_kinds",
        spike_samples="_spikes",
        tables="_tables",
        analysed_before_redaction="_unredacted",
        doubts="_doubts",
        recordings="_recordings",
    ),
    "agreement": _result(
        "_agreement.Agreement",
        "n_events n_marks n_matched",
        outcomes="_table",
        minutes="_minutes",
    ),
    "network": _result(
        "_network.Network",
        "directed low statistics skipped",
        metrics="_metrics",
        matrices="_matrices",
        contacts="_contacts",
        tables="_tables",
    ),
    "source_map": _result(
        "_source_map.SourceMap",
        "head values threshold quantity ch_names skipped radius confidence "
        "resampled_peaks n_events goodness_of_fit doubts",
    ),
    "study": _result(
        "_study.Study",
        "events spikes head maps types",
        clips="_clips",
        recipe="_recipe",
    ),
    "analysis": _result(
        "_analysis.Analysis",
        "name",
        table="_table",
        summary="_overview",
        tables="_tables",
    ),
    "recruitment": _result(
        "_recruitment.Recruitment",
        "times onsets values_by_seizure scores_by_seizure thresholds unit low skipped",
        metrics="_metrics",
        recruitment="_recruitment",
        contacts="_contacts",
    ),
    "lateralization": _result(
        "_lateralization.Lateralization",
        "measure side estimate channel_share unit alpha counts statistics parts",
        tests="_tests",
        tables="_tables",
    ),
    "separability": _tabulated("_separability.Separability", "low"),
    "resection_scores": _tabulated("_resection.ResectionScores", "low"),
    "resection_plan": _tabulated(
        "_resection.ResectionPlan", "probability interval percent resected soz_resected"
    ),
    "outcome_comparison": _tabulated(
        "_outcome.OutcomeComparison", "n_good n_poor t2 p_value p_chi2"
    ),
    "outcome_validation": _tabulated(
        "_outcome.OutcomeValidation",
        "n_good n_poor auc auc_interval p_value auc_pooled p_bootstrap threshold ppv "
        "ppv_interval p_ppv sensitivity specificity accuracy brier",
    ),
    "outcome_regression": _tabulated("_outcome.OutcomeRegression", "n_good n_poor"),
    # Parts of results.
    "clock": _form("recording._clock.Clock", "sfreq n_times meas_date starts tmin"),
    "head_model": _form(
        "anatomy._head.HeadModel",
        "forward skipped is_template placed_by_name",
        frames="_frames",
        subject_folder="_folder",
    ),
    "clips": _form(
        "imaging._events.Clips",
        "info bursts owners event_traces spike_traces field_powers peaks backgrounds "
        "sharp_peaks sharp_backgrounds estimated",
    ),
    "burst": _form("imaging._ssd.Burst", "signal background clutter freedom"),
    "recipe": _form(
        "imaging._maps.Recipe",
        "method params ssd whiten pooling spike_types phfo_types n_resamples "
        "random_state",
    ),
}
