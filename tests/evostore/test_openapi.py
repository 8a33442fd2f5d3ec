"""Schemathesis on every route, with a run and a lease for its requests to meet."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.runs import evolved, placed_slots, pool_shape, run_spec, start_run, take

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
QUICK = settings(
    max_examples=6,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


def aim(case, run, lease):
    """Point a request at what exists, since made-up ids would only ever get 404."""
    known = {"run": run, "lease": lease.id, "worker": "worker"}
    case.path_parameters = {name: known.get(name, given) for name, given in case.path_parameters.items()}
    if isinstance(case.body, dict) and isinstance(case.body.get("wait"), int | float):
        case.body["wait"] = min(case.body["wait"], 0)


def fuzz(client, redis, operation, mode):
    redis.flushall()
    run = start_run(client, pool_shape(4, 4, species="regroup"), lease_seconds=3600)
    lease = take(client)
    client.return_lease(lease, evolved(lease))
    lease = take(client, worker="worker")
    target = client.create_run(run_spec()).id if operation.label.startswith("PUT /v1/runs") else run

    @QUICK
    @given(operation.as_strategy(generation_mode=mode), st.booleans())
    def answers_as_documented(case, made_up):
        aim(case, "unknown" if made_up else target, lease)
        case.call_and_validate(checks=CHECKS)

    answers_as_documented()
    if operation.label != "DELETE /v1/runs/{run}":
        assert placed_slots(redis, run) == [0, 1, 2, 3]


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_every_route_answers_as_documented(store, client, redis, mode):
    schema = schemathesis.openapi.from_url(f"{store.url}/openapi.json")
    operations = [found.ok() for found in schema.get_all_operations()]
    if mode == schemathesis.GenerationMode.NEGATIVE:
        operations = [operation for operation in operations if operation.body or operation.query]
    assert len(operations) > 15
    for operation in operations:
        fuzz(client, redis, operation, mode)
