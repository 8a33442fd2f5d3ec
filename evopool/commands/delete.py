"""`evopool delete`."""

import typer

from evopool.commands import operating
from evoshared.errors import InputError


def delete(run: operating.RunId, store: operating.Store) -> None:
    """Delete a run that has ended, and the files that no other run uses."""
    from evoshared.runs import ENDED

    with operating.connect(store) as client:
        found = operating.find_run(client, run)
        if found.state not in ENDED:
            raise InputError(f"Run {found.id} is still {found.state}. First run: evopool stop {found.id}")
        client.delete_run(found.id)
    typer.echo(f"Run {found.id} is deleted.")
