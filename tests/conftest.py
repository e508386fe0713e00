import gc
import shutil

import pytest
from hypothesis import HealthCheck, settings

from helpers.evidence import public_folder

LONGEST_FIRST = (
    *("study/test_response", "study/test_study", "report/test_awkward"),
    *("test_docs", "motion/test_chance", "smoothing/test_agreement", "test_released_output"),
    *("io/test_damaged_files", "gui/", "test_analysis", "test_cli", "field/", "report/", "study/"),
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that neither core is left with one at the end."""

    def place(item):
        starts = (item.nodeid.startswith(f"tests/{start}") for start in LONGEST_FIRST)
        return [*starts, True].index(True)

    items.sort(key=place)


@pytest.fixture(autouse=True, scope="module")
def short_sweeps():
    """napari's fixture sweeps for garbage in every test. Spare it all that was loaded before."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def public_data():
    """The folder of public example files, which are not part of the project."""
    if (folder := public_folder()) is None:
        pytest.skip("public example files are absent; set WOUNDFIELD_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def state_root(tmp_path_factory):
    return tmp_path_factory.mktemp("state")


@pytest.fixture(autouse=True)
def own_state_folder(state_root, monkeypatch):
    """No test sees the user's unsaved work or last answers, or another test's."""
    monkeypatch.setenv("WOUNDFIELD_STATE_DIR", str(state_root))
    yield
    shutil.rmtree(state_root / "unsaved", ignore_errors=True)
    (state_root / "last answers.json").unlink(missing_ok=True)
