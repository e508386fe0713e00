import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public example files, which are not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WOUNDFIELD_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("public example files are absent; set WOUNDFIELD_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def state_root(tmp_path_factory):
    return tmp_path_factory.mktemp("state")


@pytest.fixture(autouse=True)
def own_state_folder(state_root, monkeypatch):
    """No test sees the user's unsaved painting, or another test's."""
    monkeypatch.setenv("WOUNDFIELD_STATE_DIR", str(state_root))
    yield
    shutil.rmtree(state_root / "unsaved", ignore_errors=True)
