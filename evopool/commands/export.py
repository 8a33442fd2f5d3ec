"""`evopool export`."""

from pathlib import Path

import typer

from evopool.commands import operating, searching
from evoshared.terminal import printable


def export(run: operating.RunId, store: operating.Store, out: searching.Out = None) -> None:
    """Write a run's outputs from the store. A run that has not finished gives its best so far."""
    from evopool.runs.outputs import export_run

    with operating.connect(store) as client:
        result = export_run(client, operating.find_run(client, run), out)
    typer.echo(f"Run {result['run']}: {result.state}, {result.evaluations} evaluations.")
    names = sorted(path.name + "/" * path.is_dir() for path in Path(result["out"]).iterdir())
    for line in *result.notes, f"Written to {result['out']}: {', '.join(names)}":
        typer.echo(printable(str(line)))
