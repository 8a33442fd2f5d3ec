from itertools import pairwise
from types import SimpleNamespace

import pytest

from evoshared.client import StoreClient
from evoshared.errors import InputError, StoreUnavailableError
from tests.support.cluster import closed_port


def test_it_backs_off_while_the_store_is_away_and_gives_up_in_the_end(monkeypatch):
    pauses = []
    clock = SimpleNamespace(sleep=pauses.append, monotonic=lambda: sum(pauses))
    monkeypatch.setattr("evoshared.client.time", clock)
    with (
        closed_port() as port,
        StoreClient(f"http://127.0.0.1:{port}", patience=60) as client,
        pytest.raises(StoreUnavailableError, match=f"127.0.0.1:{port} is not available"),
    ):
        client.runs()
    assert pauses[0] <= 0.05
    assert all(shorter <= longer for shorter, longer in pairwise(pauses[:7]))
    assert all(2.5 <= pause <= 5 for pause in pauses[7:])
    assert 55 <= sum(pauses) <= 60


@pytest.mark.parametrize("address", ["", "localhost:8000", "redis://localhost", "http://", "http://a:b"])
def test_an_address_that_is_no_stores_is_refused(address):
    with pytest.raises(InputError, match="not a store's address"):
        StoreClient(address)
