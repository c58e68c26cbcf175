"""The commands give what the library gives, and fail in a line."""

import subprocess
import sys
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Literal

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import mne_hfo_suite as mhs
from mne_hfo_suite._messages import progress_bar
from mne_hfo_suite.cli import main
from mne_hfo_suite.cli._console import as_options
from mne_hfo_suite.plugin import Detector, get_registry, hookimpl, param

COMMANDS = {
    "detector": "detect",
    "connectivity": "connectivity",
    "ictal": "ictal",
    "inverse": "image",
}


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def cli(*words, status=0):
        got = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert got == status, printed.err
        assert "Traceback" not in printed.err
        return printed

    return cli


@pytest.fixture(scope="module")
def implant(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "implant_raw.fif"
    mhs.simulate.intracranial(duration=20).raw.save(path)
    return path


@pytest.fixture
def registry():
    """The installed methods, in a registry that is thrown away afterwards."""
    get_registry.cache_clear()
    yield get_registry()
    get_registry.cache_clear()


def test_detect_saves_what_the_library_finds(cli, implant, tmp_path):
    options = ["--picks", "la1-4", "--reference", "bipolar", "--band", 90, 400]
    files = ["--plot", "a.png", "--export", "a.mrk"]
    out = cli("detect", implant, "--soz", "LA1", *options, *files).out
    raw = mne.io.read_raw(implant)
    picks = ["LA1", "LA2", "LA3", "LA4"]
    expected = raw.hfo.detect(picks=picks, reference="bipolar", band=(90, 400))
    saved = mhs.read(tmp_path / "implant_raw_island.tsv")
    assert len(saved) and saved.provenance == expected.provenance
    assert_frame_equal(saved.to_data_frame(), expected.to_data_frame())
    rates = pd.read_csv("implant_raw_island_rates.tsv", sep="\t", index_col=0)
    assert rates["count"].to_dict() == expected.rates()["count"].to_dict()
    assert "AUC of high rate for the SOZ" in out and plt.imread("a.png").std() > 0.05
    assert len(mhs.io.read_marks("a.mrk")) == len(saved)


def test_nothing_is_replaced_unasked_and_that_is_said_before_the_work(cli, implant):
    cli("detect", implant, "--picks", "LA1", "-o", "a.tsv")
    err = cli("detect", "absent.edf", "-o", "a.tsv", status=1).err
    assert "Already there: a.tsv" in err and "--overwrite" in err
    cli("detect", implant, "--picks", "LA2", "-o", "a.tsv", "--overwrite")
    assert mhs.read("a.tsv").ch_names == ["LA2"]


def test_soz_channels_marked_bad_are_not_dropped_silently(cli, implant, tmp_path):
    (tmp_path / "l.csv").write_text("name;SOZ;status\nLA1;x;bad\nLA2;;good\n")
    err = cli("detect", implant, "--labels", "l.csv", "--quiet").err
    assert "LA1 are marked bad, and are left out" in err
    assert "LA1" in mhs.read("implant_raw_island.tsv").skipped
    cli("detect", implant, "--labels", "l.csv", "--keep-bad", "-o", "b.h5")
    assert "LA1" in mhs.read("b.h5").ch_names


def test_connectivity_from_saved_events(cli, implant):
    cli("detect", implant, "--picks", "LA1-4", "-o", "events.tsv")
    options = ["--n-bootstrap", 20, "--seizures", "15:16", "--seizure-margin", 2]
    method = ["--method", "hfo_network", "--events", "events.tsv", "-o", "n.h5"]
    cli("connectivity", implant, *method, *options)
    with pytest.warns(RuntimeWarning):
        expected = mne.io.read_raw(implant).hfo.connectivity(
            "hfo_network",
            events=mhs.read("events.tsv"),
            seizures=[(15, 16)],
            seizure_margin=2,
            n_bootstrap=20,
        )
    assert_frame_equal(mhs.read("n.h5").metrics, expected.metrics)


def test_marked_seizures_are_warned_of_or_left_out(cli, implant):
    raw = mne.io.read_raw(implant).pick("seeg")
    raw.set_annotations(mne.Annotations([15, 17], 0, ["Sz onset Jane Roe", "sz end"]))
    raw.save("sz_raw.fif")
    err = cli("connectivity", "sz_raw.fif", "--picks", "LA1-6").err
    assert "Seizures are marked at 15 s" in err and "Roe" not in err
    marked = ["--seizures", "marked", "--seizure-margin", 1, "-o", "b.h5"]
    cli("connectivity", "sz_raw.fif", "--picks", "LA1-6", *marked)
    assert mhs.read("b.h5").provenance.parameters["seizures"] == ((15, 17),)
    raw.set_annotations(raw.annotations[:1]).save("sz_raw.fif", overwrite=True)
    cli("connectivity", "sz_raw.fif", "--picks", "LA1-6", *marked, "--overwrite")
    assert mhs.read("b.h5").provenance.parameters["seizures"] == ((15, 315),)


def test_ictal_asks_which_onset(cli, data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg" / "pt01-seizure-14ch-30s_raw.fif")
    raw.annotations.append(raw.first_time + 20, 0, "clinical onset")
    raw.save("two_raw.fif")
    err = cli("ictal", "two_raw.fif", "--quiet", status=1).err
    assert "at 10 s" in err and "at 20 s" in err and "--choice" in err
    out = cli(
        "ictal", "two_raw.fif", "--method", "hga", "--choice", 0, "-o", "a.h5"
    ).out
    assert "first, in s from onset: AD" in out
    assert list(mhs.read("a.h5").onsets) == [10]


def test_image_with_marks_and_a_resection(cli, tmp_path):
    sim = mhs.simulate.scalp(duration=30, n_spikes=15)
    sim.raw.save("scalp_raw.fif")
    times = sim.events.query("kind == 'spike'")["peak_time"]
    (tmp_path / "m.csv").write_text(
        "Time (ms),type\n" + "".join(f"{1e3 * t:.1f},Spike\n" for t in times)
    )
    head = mhs.HeadModel.template(sim.raw.info)
    study = sim.raw.hfo.image(head, times.to_numpy(), ssd=False)
    labels = study.maps["spike"].save_label(tmp_path / "zone")
    label = labels[0 if study.maps["spike"].peak[0] < 0 else -1]
    options = ["--no-ssd", "--resection-mask", label, "--plot", "map.png"]
    out = cli("image", "scalp_raw.fif", "--spikes", "m.csv", *options).out
    assert "spike map against the resection: peak 0 mm away" in out
    saved = mhs.read("scalp_raw_sloreta.h5")
    assert len(saved.spikes) == len(times)
    np.testing.assert_array_equal(saved.maps["spike"].peak, study.maps["spike"].peak)
    assert plt.imread("map.png").std() > 0.05


def test_image_pools_several_files(cli, tmp_path):
    sim = mhs.simulate.scalp(duration=30, n_spikes=15)
    times = sim.events.query("kind == 'spike'")["peak_time"]
    sim.raw.copy().crop(0, 15).drop_channels("Cz").save("a_raw.fif")
    sim.raw.copy().crop(15).save("b_raw.fif")
    marks = times[times < 14.5]
    (tmp_path / "a.csv").write_text(
        "Time (s),type\n" + "".join(f"{t},Spike\n" for t in marks)
    )
    files = ["image", "a_raw.fif", "b_raw.fif"]
    assert "once for each" in cli(*files, "--spikes", "a.csv", status=1).err
    assert "same signal" in cli(*files, "a_raw.fif", status=1).err
    options = [
        "--spikes",
        "a.csv",
        "--spikes",
        "none",
        "--bads",
        "none",
        "--bads",
        "O1",
    ]
    assert "recording 1: b_raw.fif" in cli(*files, *options).out
    saved = mhs.read("a_raw_and_1_more_sloreta.h5")
    first, second = (saved.spikes.select(recording=number) for number in (0, 1))
    np.testing.assert_allclose(first.to_data_frame().peak_time, marks, atol=0.03)
    assert {"Cz", "O1"} & {*first.ch_names} == {"O1"}
    assert {"Cz", "O1"} & {*second.ch_names} == {"Cz"}


def test_image_without_spikes_says_so(cli):
    raw = mhs.simulate.scalp(duration=20, n_spikes=1, n_muscle=0).raw
    quiet = np.random.default_rng(0).normal(0, 1e-6, (len(raw.ch_names), 2560))
    info = mne.create_info(raw.ch_names, 128.0, "eeg")
    mne.io.RawArray(quiet.cumsum(axis=1), info).save("quiet_raw.fif")
    printed = cli("image", "quiet_raw.fif", "--plot", "map.png")
    assert "spikes: no spikes" in printed.out
    assert "There is no map" in printed.out
    assert "Ripples could not be sought" in printed.err
    assert mhs.read("quiet_raw_sloreta.h5").plot().axes
    plt.close("all")


def test_every_installed_parameter_is_an_option_with_help(cli):
    contracts = {c.kind: c for c in mhs.plugin.Method.__subclasses__()}
    for row in mhs.list_methods().itertuples():
        out = cli(COMMANDS[row.kind], "--method", row.name, "--help").out
        method = get_registry().get(contracts[row.kind], row.name)
        for name, field in method.params.__dataclass_fields__.items():
            assert f"-{name.replace('_', '-')}" in out
            assert "".join(field.metadata["help"].split()) in "".join(out.split())


def test_an_outside_plugins_parameters(cli, implant, registry):
    @dataclass(frozen=True)
    class Params:
        out: float = param(1.0, "5% of it.", above=0)
        loud: bool = param(True, "On.")
        edges: tuple[float, float] | None = param((1.0, 2.0), "Hz.")
        bands: tuple[tuple[float, float], ...] = param((), "Hz.")
        rule: Literal["a", "B"] | int = param("a", "Which.")
        label: str | None = param("x", "Text.")

    seen = []

    def find(signal, params):
        seen.append(params)
        return {"channel": [], "onset": [], "duration": []}

    method = Detector(name="mine", function=find, params=Params, summary="100% mine")
    registry.register(SimpleNamespace(hfo_detector=hookimpl(lambda: method)))
    out = cli("detect", "--method=mine", "--help").out
    assert "--method-out" in out and "5% of it." in out and "100% mine" in out
    typed = "--method-out -2e-1 --no-loud --edges none --bands 1,2 3,4 --rule b"
    err = cli("detect", implant, "--method", "mine", *typed.split(), status=1).err
    assert "must be above 0, got -0.2" in err
    typed = typed.replace("-2e-1", "2") + " --label 7"
    cli("detect", implant, "--method", "mine", *typed.split())
    assert seen[0] == Params(2.0, False, None, ((1, 2), (3, 4)), "B", "7")
    registry.failures["broken (theirs)"] = "ImportError: no module"
    out = cli("methods").out
    assert "failed to load:\n  broken (theirs): ImportError" in out
    assert any("island" in s and "mne-hfo-suite" in s for s in out.splitlines())


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("detct", 2, "Did you mean 'detect'?"),
        ("--quiet detect", 2, "put the command before --quiet"),
        ("detect", 2, "required: recording"),
        ("detect absent.edf", 1, "absent.edf"),
        ("detect {} --method stba", 1, "Did you mean 'staba'?"),
        ("detect {} --min-cycle 3", 2, "Try --min-cycles"),
        ("detect {} --min-cycles many", 2, "--min-cycles takes NUMBER, got 'many'"),
        ("detect {} --reference bipoler", 2, "Did you mean 'bipolar'?"),
        ("detect {} --band 80 5000", 1, "or --band 80 990"),
        ("detect {} --picks ZZ1-3", 1, "ZZ1, ZZ2, ZZ3, which the recording lacks"),
        ("detect {} --soz ZZ1", 1, "--soz names ZZ1, but the channels are"),
        ("detect {} -o a.xlsx", 1, "--out must end in .tsv or .h5"),
        ("detect {} -o results", 1, "For a new folder, write results/"),
        ("detect {} --plot a.txt", 1, "--plot must end in .png"),
        ("detect {} --rms-window 3", 2, "It goes with --method"),
        ("detect {0} {0}", 2, "hfo-suite report takes several"),
        ("detect {} --soz LA1, LA2", 2, "Put quotes round"),
        ("detect {} --patient P1", 1, "--patient goes with --labels"),
        ("detect {0} -o {0}/a.tsv", 1, "is a file"),
        ("report {} -o a.pdf", 1, "--out must end in .html"),
        ("report {} --labels no.xlsx", 1, "no file no.xlsx, which --labels names"),
        ("report {} soz.xlsx", 1, "Put --labels before it"),
        ("ictal {}", 1, "onset"),
        ("ictal {} --onset 500", 1, "500"),
        ("connectivity {} --seizures 5", 1, "a smaller seizure_margin"),
    ],
)
def test_errors_are_one_line(cli, implant, words, status, message):
    words = words.format(implant).split()
    err = cli(*words, *["--quiet"] * (len(words) > 2), status=status).err
    assert message in err and err.startswith("hfo-suite: ") and err.count("\n") == 1


def test_advice_is_respelt_only_for_options_that_exist():
    options = ["--overwrite", "--unit", "--reference"]
    assert (
        as_options('Pass overwrite=True, unit= or reference="shaft", k=2.', options)
        == "Pass --overwrite, --unit or --reference shaft, k=2."
    )


def test_advice_to_switch_off_is_respelt():
    options = ["--ssd", "--no-ssd", "--gate", "--reference", "--partial"]
    assert (
        as_options("ssd=False, gate=None, reference=None or partial=False", options)
        == "--no-ssd, --gate none, no --reference or no --partial"
    )


def test_a_call_becomes_its_option_or_stays_whole():
    call = "Use mhs.io.read_recording(path, partial=True)."
    assert as_options(call, ["--partial"]) == "Use --partial."
    assert as_options(call, []) == call
    other = "events.select(kind=...) keeps some."
    assert as_options(other, ["--kind"]) == other


def test_events_must_be_events(cli, implant):
    cli("connectivity", implant, "--picks", "LA1-4", "-o", "a.h5")
    words = ["--method", "hfo_network", "--events", "a.h5"]
    assert "a.h5 holds no events" in cli("connectivity", implant, *words, status=1).err


def test_notes_come_once_in_the_terms_of_the_command(cli, implant, tmp_path):
    options = ["--method", "hfo_network", "--picks", "LA1-4", "--min-events", 1]
    err = cli("connectivity", implant, *options, "-o", "new/folder/").err
    assert "--gate none" in err and "gate=" not in err
    assert len(set(err.splitlines())) == len(err.splitlines())
    assert (tmp_path / "new/folder/implant_raw_hfo_network.h5").is_file()


@pytest.mark.parametrize("terminal", [False, True])
def test_bars_show_on_a_terminal_and_not_in_a_log(monkeypatch, capsys, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with mne.use_log_level("info"), progress_bar(2, "work") as bar:
        assert bar.disable is not terminal


def test_names_cannot_steer_the_terminal(cli, implant):
    raw = mne.io.read_raw(implant).pick(["LA1", "LA2"])
    raw.rename_channels({"LA1": "A\x1b[2J1"}).save("odd_raw.fif")
    out = cli("detect", "odd_raw.fif").out
    assert "\x1b" not in out and r"A\x1b[2J1" in out


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from mne_hfo_suite.cli._main import _COMMANDS, main; "
        "main(['--help']); [main([name, '--help']) for name in _COMMANDS]; "
        "print({'numba', 'pandas', 'sklearn', 'vtkmodules'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "new-plugin" in done.stdout and done.stdout.endswith("set()\n")


def test_image_of_one_file_takes_the_last_of_a_repeated_option(
    cli, tmp_path, monkeypatch
):
    def show(recordings, head, spikes, *_, **__):
        raise ValueError(f"{recordings[0].info['bads']} at {spikes[0].onset}")

    monkeypatch.setattr("mne_hfo_suite.anatomy._files.make_head", lambda info: None)
    monkeypatch.setattr(mhs.imaging, "image", show)
    info = mne.create_info(["O2", "T8"], 500.0, "eeg")
    mne.io.RawArray(np.zeros((2, 2500)), info).save("a_raw.fif")
    for time in (1, 2):
        (tmp_path / f"{time}.csv").write_text(f"Time (s),type\n{time},Spike\n")
    options = ["--bads", "O2", "--bads", "T8", "--spikes", "1.csv", "--spikes", "2.csv"]
    assert "['T8'] at [2.]" in cli("image", "a_raw.fif", *options, status=1).err
