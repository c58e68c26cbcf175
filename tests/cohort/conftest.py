import shutil

import pytest

import mne_hfo_suite as mhs
from tests.cohort.helpers import run


@pytest.fixture(scope="session")
def twelve(tmp_path_factory):
    root = tmp_path_factory.mktemp("twelve")
    return mhs.simulate.cohort(root, duration=24, seizures=False, random_state=1000)


@pytest.fixture(scope="session")
def _pair(tmp_path_factory):
    root = tmp_path_factory.mktemp("pair")
    mhs.simulate.cohort(root, 2, duration=8, seizures=False)
    run(root)
    return root


@pytest.fixture
def pair(_pair, tmp_path):
    """A data set of two patients, with a finished run in its derivatives."""
    return shutil.copytree(_pair, tmp_path / "bids")


@pytest.fixture(scope="session")
def _patient(tmp_path_factory):
    return mhs.simulate.cohort(tmp_path_factory.mktemp("one"), 1, n_runs=2, duration=10)


@pytest.fixture
def patient(_patient, tmp_path):
    """One patient with two interictal runs and a seizure, and the truth."""
    return shutil.copytree(_patient.root, tmp_path / "bids"), _patient.patients.iloc[0]
