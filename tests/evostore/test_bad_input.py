"""What is wrong gets a 4xx with the reason, and changes nothing."""

import http.client as raw_http
import json

import pytest

from evoshared import limits
from evoshared.errors import StoreRefusedError
from evoshared.runs import Member
from tests.support.runs import evolved, run_spec, start_run, stored_keys, take

JSON = {"Content-Type": "application/json"}
SCORED = Member(genome=1, objectives=[1])


def nested(levels):
    return b'{"members": [{"genome": ' + b"[" * levels + b"]" * levels + b"}, {}]}"


@pytest.fixture
def lease(client, redis):
    """A lease that is out. The test must leave Redis as it found it."""
    start_run(client, id="run", lease_seconds=600)
    lease = take(client)
    before = stored_keys(redis)
    yield lease
    assert stored_keys(redis) == before


BODIES = {
    "cut off": (b'{"evaluations": 1', 400, "not sound JSON"),
    "not UTF-8": (b'{"errors": ["\xff"]}', 400, "not sound JSON"),
    "half a character": (b'{"errors": ["\\ud800"]}', 400, "not sound JSON"),
    "NaN": (b'{"busy_seconds": NaN}', 400, "not sound JSON"),
    "overflow": (b'{"members": [{"objectives": [1e999]}, {}]}', 422, "finite"),
    "empty": (b"", 422, "required"),
    "a list": (b"[]", 422, "body"),
    "negative": (b'{"evaluations": -1}', 422, "evaluations"),
    "nested": (nested(limits.MAX_BODY_DEPTH), 400, "nested"),
    "nested far": (nested(100_000), 400, "recursion"),
    "too many members": (json.dumps({"members": [{}] * 100_001}).encode(), 422, "at most 100000"),
    "too many lists": (b"[" + b"[]," * limits.MAX_BODY_BRACKETS + b"0]", 413, "lists and objects"),
}


@pytest.mark.parametrize(("body", "status", "reason"), BODIES.values(), ids=BODIES)
def test_a_malformed_body(http, lease, body, status, reason):
    answer = http.post(f"/v1/runs/run/leases/{lease.id}/return", content=body, headers=JSON)
    assert answer.status_code == status
    assert reason in answer.json()["detail"]
    assert len(answer.content) < 2000


@pytest.mark.parametrize(
    ("method", "path", "limit"),
    [("POST", "/v1/runs", limits.MAX_BODY_BYTES), ("PUT", f"/v1/files/{'0' * 64}", limits.MAX_FILE_BYTES)],
)
def test_an_oversized_body_is_refused_before_it_is_sent(store, lease, method, path, limit):
    connection = raw_http.HTTPConnection("127.0.0.1", store.port, timeout=60)
    connection.request(method, path, headers={"Content-Length": str(limit + 1)})
    assert connection.getresponse().status == 413
    connection.close()


def test_an_oversized_body_that_states_no_length(http, lease):
    chunks = (b" " * 2**20 for _ in range(limits.MAX_BODY_BYTES // 2**20 + 1))
    answer = http.post("/v1/runs", content=chunks, headers=JSON)
    assert (answer.status_code, "64 MiB" in answer.text) == (413, True)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"evaluations": 3}, "allows 2 evaluations"),
        ({"failed": 3}, "More evaluations failed"),
        ({"members": [SCORED]}, "holds 2 members"),
        ({"members": [SCORED] * 3}, "holds 2 members"),
        ({"finest": [Member(objectives=[1, 2])]}, "has 1 objectives"),
        ({"evaluations": 0}, "made evaluations"),
        ({"outcome": SCORED}, "goes with a trial"),
        ({"groups": [{"species": -1, "positions": [0, 1]}]}, "re-speciation"),
    ],
)
def test_a_return_that_does_not_fit_its_lease(client, lease, change, reason):
    with pytest.raises(StoreRefusedError, match=reason) as caught:
        client.return_lease(lease, evolved(lease, **change))
    assert caught.value.status == 422


@pytest.mark.parametrize(("forgery", "status"), [({"id": "forged"}, 409), ({"run": "unknown"}, 404)])
def test_a_forged_lease(client, lease, forgery, status):
    forged = lease.model_copy(update=forgery)
    for call in (lambda: client.return_lease(forged, evolved(lease)), lambda: client.heartbeat(forged)):
        with pytest.raises(StoreRefusedError) as caught:
            call()
        assert caught.value.status == status


@pytest.mark.parametrize("run", ["unknown", "run:record", "run?x", "run#", "*", "é", "x" * 65])
def test_an_unknown_run(client, lease, run):
    for call in (
        client.run,
        client.members,
        client.stop_run,
        client.delete_run,
        lambda run: take(client, run),
    ):
        with pytest.raises(StoreRefusedError) as caught:
            call(run)
        assert caught.value.status in (404, 422)


def test_an_id_that_is_taken_or_a_file_that_is_missing(client, lease):
    assert client.create_run(run_spec(id="run", lease_seconds=600)).leases == 1
    with pytest.raises(StoreRefusedError, match="Another run has the id"):
        client.create_run(run_spec(id="run"))
    with pytest.raises(StoreRefusedError, match="Upload it first"):
        client.create_run(run_spec(files={"net": "0" * 64}))


def test_the_deepest_genome_that_is_taken_can_be_read_back(client, http):
    run = start_run(client)
    path, body = f"/v1/runs/{run}/leases/{take(client).id}/return", nested(limits.MAX_BODY_DEPTH - 3)
    assert http.post(path, content=body, headers=JSON).status_code == 200
    genome = json.loads(body)["members"][0]["genome"]
    assert client.members(run)[0].genome == take(client).members[0].genome == genome
