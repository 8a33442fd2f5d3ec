"""`evopool stop`."""

import typer

from evopool.commands import operating


def stop(run: operating.RunId, store: operating.Store) -> None:
    """Stop a run. It keeps what it has found, and can be exported or resumed."""
    from evoshared.runs import ENDED

    with operating.connect(store) as client:
        found = operating.find_run(client, run)
        if found.state in ENDED:
            typer.echo(f"Run {found.id} had already {found.state}.")
            return
        stopped = client.stop_run(found.id)
    typer.echo(f"Run {stopped.id} has {stopped.state}, after {stopped.evaluations} evaluations.")
