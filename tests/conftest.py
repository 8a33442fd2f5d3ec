import os

import pytest

from evoshared.client import StoreClient
from evoworker.crew import use_one_thread
from tests.support.processes import serving

# As in a worker. The threads of several test processes would only fight over the cores.
use_one_thread()
for name in [name for name in os.environ if name.startswith("EVOPOOL_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def store_url(tmp_path_factory):
    """One real store on a real Valkey, shared by all tests that do it no harm."""
    with serving(tmp_path_factory.mktemp("store")) as (url, _):
        yield url


@pytest.fixture
def client(store_url):
    with StoreClient(store_url) as client:
        yield client
        for run in client.runs():
            client.delete_run(run.id)
