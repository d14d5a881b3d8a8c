import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.support.certificates", "tests.support.centres", "tests.support.signatures"]
pytest.register_assert_rewrite("tests.store.releases.comparing")

ROOT = Path(__file__).parents[1]
MEMORY = "/dev/shm"

settings.register_profile("eidc", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("eidc")

for name in [name for name in os.environ if name.startswith("EIDC_")]:
    del os.environ[name]
# Travel-time tables are built once, not once a test.
os.environ["EIDC_CACHE_DIR"] = str(ROOT / ".eidc_cache")
# As in the command itself, BLAS's idle threads must not spin, nor the collector walk every import again and again.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000, 20, 20)
# The tests make a thousand databases, and each takes a third of the time in memory.
if os.access(MEMORY, os.W_OK) and shutil.disk_usage(MEMORY).free > 8e9:
    os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", MEMORY)


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("whole", "peers"))


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session, exitstatus):
    """A run that passed gives its memory back. After a failure, its files stay to be looked at."""
    if exitstatus == 0 and os.environ.get("PYTEST_DEBUG_TEMPROOT") == MEMORY and not session.config.option.basetemp:
        shutil.rmtree(session.config._tmp_path_factory.getbasetemp(), ignore_errors=True)


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EIDC_DATA_DIR", str(tmp_path / "data"))


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def obspy_data():
    """The folder of ObsPy's readers, whose wheel ships real files under <format>/tests/data."""
    import obspy

    return Path(obspy.__file__).parent / "io"
