from tests.support.runs import evolved, start_run, take


def test_the_log_tells_of_workers_lapses_and_the_end_of_a_run(client, store, expire):
    start_run(client, id="logged", budget=2)
    expire(take(client, worker="one", name="alpha"))
    lease = take(client, worker="two", name="beta")
    client.return_lease(lease, evolved(lease))
    client.dismiss_worker("two")
    log = store.log.read_text()
    for line in ("alpha joined", "worker alpha lapsed", "logged finished after 2 evaluations", "beta: left"):
        assert line in log
