"""The pool's eight promises, in order, on a real store and a real Valkey."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from evoshared import limits
from evoshared.client import StoreClient
from evoshared.errors import StoreRefusedError
from evoshared.leases import LeaseReturn
from evoshared.runs import Member, Trial
from tests.support.cluster import StoreServer
from tests.support.processes import wait_for
from tests.support.runs import evolved, placed_slots, pool_shape, start_run, stored_keys, take


def refusal(call, *arguments):
    with pytest.raises(StoreRefusedError) as caught:
        call(*arguments)
    return caught.value


def test_1_two_stores_on_one_redis_never_lease_a_member_twice(client, redis, redis_server, tmp_path):
    run = start_run(client, pool_shape(population=40), starts=range(40))
    with (
        StoreServer(tmp_path, redis_server.url) as second_store,
        StoreClient(second_store.url) as second,
        ThreadPoolExecutor(8) as threads,
    ):
        leases = list(filter(None, threads.map(take, [client, second] * 12)))
        assert sorted(member.genome for lease in leases for member in lease.members) == list(range(40))
        both = [(store, lease) for lease in leases for store in (client, second)]
        receipts = list(threads.map(lambda pair: pair[0].return_lease(pair[1], evolved(pair[1])), both))
    assert receipts[::2] == receipts[1::2]
    assert sorted(receipt.evaluations for receipt in receipts[::2]) == list(range(2, 41, 2))
    assert placed_slots(redis, run) == list(range(40))


def test_2_a_lapsed_lease_gives_back_its_members_and_its_budget(client):
    run = start_run(client, pool_shape(population=2), starts=["a", "b"], budget=2, lease_seconds=0.1)
    first = take(client)
    second = take(client, wait=20)
    assert [member.genome for member in second.members] == ["a", "b"]
    assert second.id != first.id
    assert second.evaluations == 2
    assert client.run(run).lapsed_leases >= 1
    assert "lapsed" in client.failures(run)[0].error


def test_2_a_heartbeat_moves_the_deadline_and_reports_progress(client, redis):
    run = start_run(client, lease_seconds=600)
    lease = take(client)
    [before] = client.leases(run)
    assert before.deadline == pytest.approx(before.taken + 600, abs=0.001)
    assert not client.heartbeat(lease, 1).stop
    assert client.leases(run)[0].deadline > before.deadline
    assert redis.zscore(f"evopool:run:{run}:deadlines", lease.id) > before.deadline
    assert (client.run(run).evaluations_in_progress, client.run(run).evaluations) == (1, 0)


def test_3_a_repeated_return_gets_the_same_receipt_and_changes_nothing(client, redis):
    start_run(client)
    lease, other = take(client), take(client)
    receipt = client.return_lease(lease, evolved(lease))
    client.return_lease(other, evolved(other))
    before = stored_keys(redis)
    assert client.return_lease(lease, evolved(lease, fitness=-5)) == receipt
    assert stored_keys(redis) == before


def test_3_a_return_after_the_deadline_is_refused(client, redis):
    run = start_run(client, lease_seconds=0.1)
    lease = take(client)
    # Only Redis is asked, so nothing but the return itself can notice the lapse.
    deadline = redis.zscore(f"evopool:run:{run}:deadlines", lease.id)
    wait_for(lambda: redis.time() > (int(deadline), deadline % 1 * 1e6 + 1))
    assert refusal(client.return_lease, lease, evolved(lease)).status == 409
    assert refusal(client.heartbeat, lease).status == 409
    assert (client.run(run).evaluations, client.best(run)) == (0, None)


def test_4_members_add_up_and_the_budget_is_spent_exactly(client, redis):
    run = start_run(client, pool_shape(population=9, sample=3, share=4), budget=10)
    leases = [take(client) for _ in range(3)]
    assert [lease.evaluations for lease in leases] == [4, 4, 2]
    assert refusal(client.add_trials, run, [Trial(name="one more")]).status == 409
    assert refusal(client.return_lease, leases[2], evolved(leases[2], evaluations=3)).status == 422
    for lease in leases:
        shown = client.run(run)
        assert shown.members_free + shown.members_on_lease == 9
        assert take(client) is None
        client.return_lease(lease, evolved(lease))
    assert (client.run(run).state, client.run(run).evaluations) == ("finished", 10)
    assert placed_slots(redis, run) == list(range(9))


def test_5_the_best_outlives_its_place_in_the_pool(client):
    run = start_run(client, pool_shape(population=2))
    for fitness in (3, 0.1 + 0.2, 7):
        lease = take(client)
        client.return_lease(lease, evolved(lease, fitness))
    assert {member.fitness for member in client.members(run)} == {7}
    assert client.best(run) == Member(genome=[2, 0], objectives=[0.1 + 0.2]) == take(client).best


def test_5_the_front_holds_what_nothing_dominates_and_keeps_its_ends(client):
    run = start_run(client, pool_shape(front_size=4), objectives=["delay", "stops"])

    def offer(*points):
        finest = [Member(objectives=point) for point in points]
        client.return_lease(take(client), LeaseReturn(evaluations=1, finest=finest))
        return [member.objectives for member in client.front(run)]

    assert offer([5, 5], [1, 9], [6, 6]) == [[1, 9], [5, 5]]
    assert offer([4, 4], [9, 1]) == [[1, 9], [4, 4], [9, 1]]
    assert offer([4.1, 3.9], [4.2, 3.8]) == [[1, 9], [4, 4], [4.2, 3.8], [9, 1]]


def test_6_what_was_acknowledged_survives_a_kill_of_redis(client, redis_server):
    run = start_run(client, lease_seconds=600)
    returned, still_out = take(client), take(client)
    receipt = client.return_lease(returned, evolved(returned, 0.5))
    redis_server.restart()
    client.patience = 60
    assert client.return_lease(returned, evolved(returned)) == receipt
    assert client.return_lease(still_out, evolved(still_out)).evaluations == 4
    assert client.best(run).fitness == 0.5


def test_6_a_store_with_its_own_valkey_survives_a_kill_of_either(tmp_path):
    with StoreServer(tmp_path) as store, StoreClient(store.url, patience=60) as client:
        run = start_run(client, lease_seconds=600)
        for kills, kill in enumerate([psutil.Process(store.process.pid).children()[0].kill, store.restart]):
            lease = take(client)
            client.return_lease(lease, evolved(lease, -kills))
            kill()
            assert (client.run(run).evaluations, client.best(run).fitness) == (2 * kills + 2, -kills)
        store.process.terminate()
        assert store.process.wait(60) == 0


def test_7_no_key_of_a_long_run_keeps_growing(client, redis):
    run = start_run(client, pool_shape(population=2, sample=1, recent_copies=3), budget=10**6)

    def entries_after(leases):
        for _ in range(leases):
            lease = take(client, worker="only")
            work = evolved(lease, -lease.number, errors=["a warning"], recent=[Member(genome=1)])
            client.return_lease(lease, work)
        held = {key: next(iter(value.values())) for key, value in stored_keys(redis).items()}
        return {key: len(value) for key, value in held.items() if not isinstance(value, str)}

    assert entries_after(limits.HISTORY_POINTS + 1) == entries_after(40)
    history = [point.evaluations for point in client.history(run)]
    assert history == sorted(set(history))
    assert (len(history), history[0]) == (limits.HISTORY_POINTS, 1)
    assert history[-1] >= client.run(run).evaluations - 3


def test_8_only_json_is_taken_and_a_genome_comes_back_as_it_went(client, http):
    genome = {
        "text": "__import__('os') ]] é \x00 \U0001f6a6",
        "exact": [0.1 + 0.2, 2**70, 5e-324],
        "none": [],
    }
    run = start_run(client, starts=[genome])
    lease = take(client)
    assert json.dumps(lease.members[0].genome) == json.dumps(genome)
    for kind, status in (("application/json", 400), ("application/octet-stream", 422)):
        path, body = f"/v1/runs/{run}/leases/{lease.id}/return", pickle.dumps({"evaluations": 1})
        assert http.post(path, content=body, headers={"Content-Type": kind}).status_code == status
    assert client.run(run).leases == 1
