import httpx
import pytest
from obspy.clients.fdsn import Client

from tests.support.fdsn import served


@pytest.fixture(scope="module")
def url(stocked):
    """Each module stocks a centre of its own."""
    with served(stocked) as address, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "*")
        yield address


@pytest.fixture(scope="module")
def client(url):
    return Client(url)


@pytest.fixture(scope="module")
def http(url):
    with httpx.Client(base_url=f"{url}/fdsnws/", trust_env=False, timeout=60) as session:
        yield session
