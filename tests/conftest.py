import os
from pathlib import Path

import matplotlib
import mne
import pytest

matplotlib.use("Agg")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def data_dir():
    """The real recordings, which are not shipped. CI must have them."""
    default = ROOT.parent / "shared" / "data"
    path = Path(os.environ.get("MNE_HFO_SUITE_TEST_DATA", default))
    if not path.is_dir():
        reason = f"no real data in {path}; set MNE_HFO_SUITE_TEST_DATA"
        if os.environ.get("MNE_HFO_SUITE_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def pytest_configure():
    os.environ.setdefault("MNE_HFO_SUITE_CACHE", str(ROOT / ".head_cache"))
    os.environ["MNE_BROWSER_BACKEND"] = "matplotlib"
    mne.set_log_level("WARNING")
