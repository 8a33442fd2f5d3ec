"""Who gets which lease, and what becomes of a run that gets nowhere."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from evoshared.errors import StoreRefusedError
from evoshared.leases import LeaseRequest, LeaseReturn
from evoshared.runs import Choice, Member, Search, Trial
from tests.support.processes import wait_for
from tests.support.runs import evolved, pool_shape, run_spec, start_run, take

ELASTIC = pool_shape(population=40, sample=4, least_evaluations=1, most_evaluations=400)


def finish(client, lease, **fields):
    client.return_lease(lease, evolved(lease, **fields))
    return lease


def set_timing(redis, run, field="pace", value=0.0025):
    """Write a run's measured time, so that the test does not depend on this machine's speed."""
    script = "local r = cjson.decode(redis.call('GET', KEYS[1])); r[ARGV[1]] = tonumber(ARGV[2]); "
    redis.eval(
        script + "redis.call('SET', KEYS[1], cjson.encode(r))", 1, f"evopool:run:{run}:record", field, value
    )


def test_runs_share_the_workers_evenly(client):
    runs = [start_run(client, pool_shape(population=size)) for size in (8, 100, 1000)]
    assert Counter(take(client).run for _ in range(9)) == dict.fromkeys(runs, 3)


def test_a_run_with_nothing_to_lease_leaves_its_part_to_the_others(client):
    small, large = (start_run(client, pool_shape(population=size)) for size in (2, 100))
    assert Counter(take(client).run for _ in range(6)) == {small: 1, large: 5}


def test_a_lone_worker_goes_to_the_run_that_has_had_less_of_its_time(client, redis):
    ahead, behind = start_run(client), start_run(client)
    set_timing(redis, ahead, "served", 3600)
    assert {finish(client, take(client)).run for _ in range(4)} == {behind}


def test_a_run_whose_search_starts_late_does_not_get_the_workers_to_itself(client, redis):
    late, early = client.create_run(run_spec()).id, start_run(client)
    set_timing(redis, early, "served", 3600)
    client.start_search(late, Search(algorithm=Choice(name="de"), shape=pool_shape()))
    assert {finish(client, take(client)).run for _ in range(3)} == {early, late}


def test_a_worker_with_another_sumo_is_told_why_it_is_left_out(client):
    run = start_run(client, requires={"sumo": "1.28.0"})
    offer = client.take_lease(LeaseRequest(worker="old", offers={"sumo": "1.19.0"}))
    assert offer.lease is None
    assert [(out.run, out.reason) for out in offer.left_out] == [
        (run, "the run needs sumo 1.28.0, and this worker has 1.19.0")
    ]
    assert client.workers()[0].left_out == offer.left_out
    assert take(client, offers={"sumo": "1.28.0"}, skip=[run]) is None
    assert take(client, offers={"sumo": "1.28.0"}).run == run


def test_a_repeated_request_gets_the_same_lease(client):
    run = start_run(client, starts="abcd")
    first = take(client, worker="one", ticket="first")
    assert take(client, worker="one", ticket="first") == first
    assert client.run(run).leases == 1
    assert take(client, worker="one", ticket="second").id != first.id


def test_a_waiting_worker_gets_a_run_that_starts_later(client):
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(take, client, wait=20)
        wait_for(client.workers)
        run = start_run(client)
        assert waiting.result().run == run


def test_a_lease_is_sized_to_last_a_second_and_shrinks_after_a_lapse(client, redis, expire):
    run = start_run(client, ELASTIC, budget=10**6)
    assert finish(client, take(client)).evaluations == 1
    set_timing(redis, run)
    lease = take(client)
    assert (lease.evaluations, len(lease.members)) == (400, 4)
    expire(lease)
    assert take(client).evaluations == 100


def test_a_deadly_starting_member_is_given_up_and_its_neighbours_are_not(client, redis, expire):
    run = start_run(client, ELASTIC, starts=["before", "deadly", "after"], budget=10**6)
    tried = Counter()
    for _ in range(6):
        set_timing(redis, run)
        lease = take(client)
        genomes = [member.genome for member in lease.members]
        if "deadly" in genomes:
            tried["deadly"] += 1
            expire(lease)
        else:
            tried.update(filter(None, genomes))
            finish(client, lease)
    assert tried == {"before": 1, "deadly": 3, "after": 1}
    assert any("given up" in failure.error for failure in client.failures(run))


def test_a_deadly_trial_fails_after_three_attempts(client, expire):
    run = client.create_run(run_spec()).id
    client.add_trials(run, [Trial(name="deadly")])
    for _ in range(3):
        expire(take(client))
    assert take(client) is None
    [result] = client.trial_results(run)
    assert result.objectives is None
    assert "3 times" in result.error
    assert (client.run(run).evaluations, client.run(run).failed_evaluations) == (1, 1)


def test_a_run_whose_workers_all_die_fails_and_can_be_resumed(client, expire):
    run = start_run(client)
    for _ in range(8):
        expire(take(client))
    assert take(client) is None
    assert client.run(run).state == "failed"
    assert "dies or hangs" in client.run(run).error
    assert client.resume_run(run).error is None
    assert take(client).run == run


def test_one_outage_that_lapses_many_leases_does_not_fail_the_run(client, expire):
    run = start_run(client, pool_shape(population=40))
    for lease in [take(client) for _ in range(20)]:
        expire(lease)
    assert (client.run(run).state, client.run(run).lapsed_leases) == ("searching", 20)


def test_trials_go_first_and_the_reserve_is_kept_for_them(client):
    run = start_run(client, budget=4, reserve=2)
    client.add_trials(run, [Trial(name="baseline", seed=7)] * 2)
    lease = take(client)
    assert (lease.kind, lease.trial.seed) == ("trial", 7)
    client.return_lease(lease, LeaseReturn(evaluations=1, outcome=Member(objectives=[4], state={"stops": 1})))
    finish(client, take(client))
    assert (take(client), client.run(run).state) == (None, "validating")
    assert client.add_trials(run, [Trial(name="baseline"), Trial(name="winner")]).trials_open == 1
    assert [(one.objectives, one.details) for one in client.trial_results(run)] == [([4], {"stops": 1})]


def test_a_run_does_not_finish_while_a_trial_is_open(client):
    run = start_run(client, budget=3)
    sample = take(client)
    client.add_trials(run, [Trial(name="last")])
    finish(client, sample)
    client.return_lease(take(client), LeaseReturn(evaluations=1, outcome=Member(objectives=[4])))
    assert (client.run(run).state, client.run(run).evaluations) == ("finished", 3)


def test_a_time_limit_ends_the_search_once_there_is_a_result(client, redis):
    run = start_run(client, seconds=1000)
    set_timing(redis, run, "seconds", 1001)
    assert finish(client, take(client)).progress == 1
    assert (client.run(run).state, client.run(run).evaluations) == ("finished", 2)


def test_a_stopped_run_calls_its_leases_in_and_grants_no_more(client):
    run = start_run(client)
    lease = take(client)
    client.stop_run(run)
    assert client.heartbeat(lease).stop
    assert take(client) is None
    finish(client, lease)
    assert client.resume_run(run).evaluations == 2
    assert take(client).spent == 2


@pytest.mark.parametrize(("lost", "state"), [(False, "left"), (True, "lost")])
def test_a_dismissed_workers_lease_goes_back_at_once(client, lost, state):
    run = start_run(client)
    lease = take(client, worker="gone")
    client.dismiss_worker("gone", lost)
    assert (client.run(run).members_free, client.run(run).lapsed_leases) == (8, lost)
    client.dismiss_worker("gone", lost=True)
    assert client.workers()[0].state == state
    with pytest.raises(StoreRefusedError):
        finish(client, lease)


def test_copies_are_of_other_members_and_lock_nothing(client):
    run = start_run(client, pool_shape(random_copies=3, recent_copies=2))
    for number in range(4):
        finish(client, take(client), recent=[Member(genome=number)])
    lease = take(client)
    assert len({str(member.genome) for member in lease.members + lease.others}) == 5
    assert [member.genome for member in lease.recent] == [2, 3]
    assert client.run(run).members_on_lease == 2
