"""Seizure onsets among a recording's annotations."""

import os
import re
from typing import TypeAlias

import mne
import numpy as np
import pandas as pd

from .._messages import listing, logger, warn
from ..recording._annotations import onsets_in
from ._mark_formats import FileMarks, from_recording
from ._marks import on_recording, read_file
from ._table import words
from ._text import PathLike, existing_file

Source: TypeAlias = mne.io.BaseRaw | mne.Annotations | pd.DataFrame | PathLike

USUAL_LENGTH = 300.0  # seconds that a seizure without a marked end is taken to last

_SEIZURE = {"seizure", "seizures", "sz", "szr", "seiz", "ictal", "crise", "anfall"}
_START = {"start", "starts", "begin", "begins", "beginn", "debut", "on"}
_ONSET = {"onset", "eec", "ueo"}  # earliest and unequivocal electrographic change
_END = {"end", "ends", "ended", "offset", "off", "stop", "stops", "over", "fin", "ende"}
_END |= {"termination"}
_NOT = {"no", "not", "non", "inter", "pre", "post", "free", "after", "before"}
_OTHER = {"sleep", "rem", "stim", "stimulus", "stimulation", "trial", "artifact"}
_OTHER |= {"artefact", "hv", "photic", "movement", "recording", "zone"}
_DOUBT = {"clinical", "clin", "possible", "probable", "button", "detection", "spread"}
_SHOWN = _SEIZURE | _START | _ONSET | _END | _DOUBT
_SHOWN |= {"eeg", "electrographic", "electrical", "subclinical", "definite", "earliest"}
_SHOWN |= {"unequivocal", "first", "left", "right", "focal", "event", "type"}
_ONE_SEIZURE = 60.0  # seconds within which candidates share an end


def find_onsets(source: Source, raw: mne.io.BaseRaw | None = None) -> pd.DataFrame:
    """List the annotations that could mark a seizure's onset.

    Parameters
    ----------
    source : mne.io.Raw | mne.Annotations | pandas.DataFrame | path-like
        A recording, annotations, an events table with ``onset`` (s) and
        ``trial_type`` or ``description``, or a file that `read_marks` reads.
    raw : mne.io.Raw | None
        The recording that annotations, a table or a file belong to. It is needed
        if that was cropped.

    Returns
    -------
    onsets : pandas.DataFrame
        In order of time: ``onset`` and ``end`` in seconds from the first sample (the
        end is NaN unless marked), the annotation's ``description``, and a ``label``
        that keeps only its words about seizures. A description may hold a patient's
        name; a label is fit for reports.
    """
    return _candidates(_events(source, raw))


def find_onset(
    source: Source,
    raw: mne.io.BaseRaw | None = None,
    *,
    choice: int | str | None = None,
) -> float:
    """Give a seizure's onset, or list the candidates if there are several.

    Parameters
    ----------
    source, raw
        As for `find_onsets`.
    choice : int | str | None
        A row of `find_onsets`, from 0; ``"first"`` or ``"last"``; or text that only
        one annotation has, whether a candidate or not.

    Returns
    -------
    onset : float
        Seconds from the first sample.

    Raises
    ------
    ValueError
        If no annotation fits, or several do.
    """
    events = _events(source, raw)
    found = _candidates(events)
    if isinstance(choice, bool) or not isinstance(
        choice, int | np.integer | str | None
    ):
        raise TypeError(
            f"choice must be a candidate's number or text, not seconds; got {choice!r}."
        )
    chosen = found if choice is None else _choose(choice, found, events)
    if chosen["onset"].nunique() == 1:
        onset, text = chosen.iloc[0][["onset", "description"]]
        message = (
            f"The seizure's onset is taken from {public_label(text)!r} at {onset:g} s."
        )
        if choice is None and _is_doubtful(text):
            warn(f"{message} That may not be its onset in the EEG: check it.")
        elif onset < 1e-6:  # MNE cuts a lasting mark to what is left of it
            warn(f"{message} If the recording was cropped, it may have begun earlier.")
        else:
            logger.info(message)
        return float(onset)
    rows = (f"{i}: {row.label!r} at {row.onset:g} s" for i, row in found.iterrows())
    if choice is not None:
        count = "several annotations" if len(chosen) else "no annotation"
        problem = f"choice={choice!r} fits {count}"
    elif len(found):
        problem = f"{len(found)} annotations could be the seizure's onset"
    else:
        raise ValueError(
            f"None of the {len(events)} annotations names a seizure's onset. Give the "
            "onset in seconds, or an annotation's text as choice."
        )
    raise ValueError(
        f"{problem}. Choose by number ({listing(rows, 20) or 'there are none'}), or "
        "give the onset in seconds."
    )


def _events(source: Source, raw: mne.io.BaseRaw | None) -> pd.DataFrame:
    """Give onset, duration and description, counted from the first sample."""
    if isinstance(source, mne.io.BaseRaw):
        marks, raw = from_recording(source), None
    elif isinstance(source, mne.Annotations):
        onset = source.onset if raw is None else onsets_in(source, raw)
        marks = FileMarks(onset, source.duration, source.description.tolist(), [])
    elif isinstance(source, pd.DataFrame):
        marks = _from_frame(source)
        if raw is not None:
            marks = marks._replace(onset=on_recording(marks, raw, None, "the table"))
    elif isinstance(source, str | os.PathLike):
        path = existing_file(source)
        marks = read_file(path, raw)
        if raw is not None:
            marks = marks._replace(onset=on_recording(marks, raw, None, path.name))
        elif marks.zero == "date":
            raise ValueError(f"The marks of {path.name} go by the clock. Give raw too.")
    else:
        raise TypeError(
            "source must be a Raw, Annotations, an events table or a path; got "
            f"{type(source).__name__}."
        )
    texts = pd.array(marks.texts or [""] * len(marks.onset), str)
    events = pd.DataFrame(
        {"onset": marks.onset, "duration": marks.duration, "description": texts}
    )
    if raw is not None:
        events = events[events["onset"].between(-1e-6, raw.duration)]
    return events.sort_values("onset", kind="stable").drop_duplicates()


def _from_frame(table: pd.DataFrame) -> FileMarks:
    text = next(
        (key for key in ("trial_type", "description", "kind") if key in table), ""
    )
    if not text or "onset" not in table:
        raise ValueError(
            "The table needs the columns onset and trial_type or description; it has "
            f"{listing(table.columns) or 'none'}."
        )
    onset = pd.to_numeric(table["onset"], errors="coerce").to_numpy(float)
    if table["onset"].dtype.kind in "mM" or not np.isfinite(onset).all():
        raise ValueError("The column onset must hold seconds. Convert it.")
    lengths = table.get("duration", pd.Series(0.0, table.index))
    duration = pd.to_numeric(lengths, errors="coerce").to_numpy(float)
    return FileMarks(onset, duration, list(map(str, table[text])), [])


def _words(text: str) -> list[str]:
    parted = re.sub(
        r"(?i)(sz|seizure|eeg)(?=onset|offset|start|end|stop)", r"\1 ", text
    )
    return words(parted)


def public_label(text: str) -> str:
    kept = (
        word if word in _SHOWN or re.fullmatch(r"\d\d?", word) else "..."
        for word in _words(text)
    )
    return re.sub(r"(?:\.\.\. )+(?=\.\.\.)", "", " ".join(kept)) + "?" * ("?" in text)


def _is_doubtful(text: str) -> bool:
    """Any word more may change the sense, as in ``mid seizure`` or ``tonic onset``."""
    clauses = map(_words, re.split("[,;]", re.sub(r"\b[A-Za-z']{1,4}\d+", "", text)))
    own = [word for some in clauses if (_SEIZURE | _ONSET) & set(some) for word in some]
    strange = any(word.isalpha() and word not in _SHOWN for word in own)
    return strange or "?" in text or not _DOUBT.isdisjoint(_words(text))


def _meaning(text: str) -> str:
    """Tell whether the text marks a start, an end, a whole seizure or none."""
    parts = _words(text)
    found = set(parts)
    about = [i for i, word in enumerate(parts) if word in _SEIZURE | _ONSET]
    # Only next to the word: "sz onset, no clinical signs" is an onset.
    if about and (_NOT & set(parts[: about[0]][-2:]) or "free" in found):
        return ""
    if found & _OTHER and not found & _SEIZURE:
        return ""
    if found & _ONSET or (found & _SEIZURE and found & _START - {"on"}):
        return "start"
    if found & _END:
        alone = found - {"eeg", "electrographic"} == {"offset"}
        near = any(_END & set(parts[max(i - 2, 0) : i + 3]) for i in about)
        if alone or near:
            return "end"
    return ("start" if "on" in found else "whole") if found & _SEIZURE else ""


def _candidates(events: pd.DataFrame) -> pd.DataFrame:
    meanings = {text: _meaning(text) for text in set(events["description"])}
    meaning = events["description"].map(meanings)
    found = events[meaning.isin(["start", "whole"])]
    starts, lengths = found["onset"].to_numpy(), found["duration"].to_numpy()
    ends = np.append(events["onset"][meaning == "end"], np.nan)
    end = ends[np.searchsorted(ends[:-1], starts, "right")]
    # An end is not a candidate's own if another seizure starts before it.
    later = np.searchsorted(starts, starts + _ONE_SEIZURE, "right")
    end[np.append(starts, np.inf)[later] < end] = np.nan
    # Viewers give a mere flag a token length.
    lasts = lengths > np.where(meaning[found.index] == "whole", 0, 2)
    return pd.DataFrame(
        {
            "onset": starts,
            "end": np.where(np.isnan(end) & lasts, starts + lengths, end),
            "description": found["description"].array,
            "label": pd.array(
                [public_label(text) for text in found["description"]], str
            ),
        }
    )


def _choose(
    choice: int | str, found: pd.DataFrame, events: pd.DataFrame
) -> pd.DataFrame:
    if not isinstance(choice, str):
        return found[found.index == choice]
    if choice in ("first", "last"):
        return found.head(1) if choice == "first" else found.tail(1)
    text = choice.strip().casefold()
    exact = events[events["description"].str.strip().str.casefold() == text]
    if len(exact):
        return exact
    if text.isdecimal():  # as a command line gives it
        return found[found.index == int(text)]
    for table in (found, events):
        holds = table["description"].str.casefold().str.contains(text, regex=False)
        if text and holds.any():
            return table[holds]
    return found.head(0)
