import random

import numpy as np
import pandas as pd
import pytest

from mne_hfo_suite.recording._keys import channel_key
from mne_hfo_suite.recording._matching import match_channels
from mne_hfo_suite.recording._typed_names import parse_names

CONTACTS = [f"{shaft}{n}" for shaft in ("A", "A'", "AD") for n in range(1, 6)]
PAIRS = [f"{s}{n}-{s}{n + 1}" for s in ("A", "A'", "AD") for n in range(1, 5)]
SHAFTS = ["A", "A'", "A''", "AD", "B", "TP'", "GRID", "RPF-B", "MAR", "NA"]


def named(names, channels, **options):
    mask, unmatched = match_channels(names, channels, **options)
    return " ".join(np.array(channels)[mask]), unmatched


def respell(rng, shaft, number):
    shaft = rng.choice([str.upper, str.lower, str.title])(shaft)
    shaft = shaft.replace("'", rng.choice("'\u2019\u2032\u00b4`"))
    return (
        rng.choice(["", "EEG ", "POL ", "eeg "])
        + shaft
        + rng.choice(["", " ", "_", "-"])
        + str(number).zfill(rng.randint(1, 3))
        + rng.choice(["", "-Ref", "-REF", " "])
    )


def test_spellings_share_a_key_only_with_the_same_contact():
    rng, owners = random.Random(1000), {}
    for _ in range(3000):
        contact = rng.choice(SHAFTS), rng.choice([1, 2, 10, 11, 100])
        assert (
            owners.setdefault(channel_key(respell(rng, *contact)), contact) == contact
        )
    assert len(owners) == len(SHAFTS) * 5


@pytest.mark.parametrize(
    "spellings",
    [
        ["A1-A2", "a1-2", "A02-A01", "EEG A1-Ref-EEG A2-Ref", "A1\u2013A2"],
        ["RPF-B3-RPF-B4", "RPFb3-RPFb4", "RPF-B3-4"],
        ["A'1", "A1'"],
        ["EEG Fz-Ref", "FZ"],
    ],
)
def test_other_spellings(spellings):
    assert len(set(map(channel_key, spellings))) == 1


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("AD1-4, ATT1,2", "AD1 AD2 AD3 AD4 ATT1 ATT2"),
        ("ATT1-2 AD1-3", "ATT1 ATT2 AD1 AD2 AD3"),
        ("A1-A3; 7 to 9 and B2", "A1 A2 A3 A7 A8 A9 B2"),
        ("A1'-3', B[1..3]", "A'1 A'2 A'3 B1 B2 B3"),
        ("HL1-2, HL2-3", "HL1-2 HL2-3"),
        ("A1-A2, A1-B3, B5", "A1-A2 A1-B3 B5"),
        ("['LA01', 'L'2']", "LA01 L'2"),
        ("N/A, -1, MKR+, 1E3, Fz Cz", "N/A -1 MKR+ 1E3 Fz Cz"),
        (" , ", ""),
    ],
)
def test_typed_names(text, names):
    assert parse_names(text) == names.split()


def test_any_set_of_contacts_survives_being_typed():
    rng = random.Random(1001)
    channels = [f"{shaft}{n}" for shaft in SHAFTS for n in range(1, 13)]
    for _ in range(150):
        wanted, items = set(), []
        for shaft in rng.sample(SHAFTS, 3):
            for i in range(rng.randint(1, 3)):
                first = rng.randint(1, 9)
                last = first + rng.randint(0, 3)
                wanted |= {f"{shaft}{n}" for n in range(first, last + 1)}
                head = "" if i and rng.random() < 0.5 else shaft
                dash = rng.choice(["-", " - ", "\u2013", "..", " to "])
                tail = dash + rng.choice(["", head]) + str(last)
                items.append(f"{head}{first}{tail * (last > first)}")
        text = rng.choice([",", ", ", "; ", "\n", " "]).join(items)
        mask, unmatched = match_channels(text, channels)
        assert (set(np.array(channels)[mask]), unmatched) == (wanted, []), text


def test_no_text_breaks_the_parser():
    rng = random.Random(1002)
    for _ in range(400):
        text = "".join(
            rng.choices("AAD'1123--,; .\u00b2\u0663()/\n", k=rng.randint(0, 9))
        )
        try:
            mask, unmatched = match_channels(text, PAIRS)
        except ValueError as error:
            assert "the limit is" in str(error)
        else:
            assert bool(mask.any() or unmatched) == bool(parse_names(text, PAIRS))


def test_labels_carry_over_to_pairs():
    assert named("A2,3, Z9", PAIRS) == ("A1-A2 A2-A3 A3-A4", ["Z9"])
    assert named("A2,3, AD5", PAIRS, pairs="both") == ("A2-A3", [])
    assert named("A2-3", PAIRS) == named(["a03-a02"], PAIRS) == ("A2-A3", [])
    assert named("A'2-A'3", CONTACTS) == ("A'2 A'3", [])


def test_channels_decide_between_a_range_and_a_pair():
    assert named("A1-A3", CONTACTS)[0] == "A1 A2 A3"
    assert named("A1-A3", ["A1-A3", "A2-A4"])[0] == "A1-A3"
    assert named("T3-T5", ["T3", "T4", "T5", "Cz"])[0] == "T3 T5"


def test_a_common_reference_is_no_contact():
    channels = ["A1-G2", "A2-G2", "A3-G2"]
    assert named("A1, G2", channels, pairs="both") == ("A1-G2", ["G2"])


def test_the_closest_spelling_wins_and_a_tie_is_reported():
    assert named(["C3"], ["C3", "C03"])[0] == "C3"
    assert named(["POL C3"], ["EEG C3-Ref", "POL C3"])[0] == "POL C3"
    with pytest.warns(RuntimeWarning, match="more than one contact"):
        assert named(["c3"], ["C3", "C03"])[0] == "C3 C03"


def test_booleans_by_channel():
    flags = pd.Series([True, False, None, True], ["a01", "A2", "A3", "Q1"], "boolean")
    assert named(flags, CONTACTS) == ("A1", ["Q1"])
    with pytest.raises(ValueError, match="Nothing is known of 'soz'"):
        match_channels(pd.Series([None], ["A1"], "boolean", "soz"), CONTACTS)
    with pytest.raises(TypeError, match="True or False"):
        match_channels(pd.Series({"A1": 3.5}), CONTACTS)


@pytest.mark.parametrize(
    "text",
    [
        "A1-999999999",
        "A1," * 100_000,
        "A" * 5000,
        "".join(f"{s}x1-999," for s in range(30)),
    ],
    ids=["range", "text", "name", "count"],
)
def test_limits(text):
    with pytest.raises(ValueError, match=r"limit|at most"):
        parse_names(text)
