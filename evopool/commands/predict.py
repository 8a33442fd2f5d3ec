"""`evopool predict`."""

from pathlib import Path
from typing import Annotated

import typer


def predict(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="The folder or result.json that `regress` wrote.")
    ],
    data: Annotated[Path, typer.Argument(metavar="DATA.csv", help="Rows with the formula's columns.")],
    max_size: Annotated[
        int | None, typer.Option(metavar="N", help="Use the best saved formula of at most N nodes.")
    ] = None,
) -> None:
    """Print a table as CSV, with a saved formula's prediction for each row."""
    from evopool.regression.prediction import predict_rows

    prediction = predict_rows(result, data, max_size)
    typer.echo(prediction.csv.encode(), nl=False)
    for warning in prediction.warnings:
        typer.echo(f"Warning: {warning}", err=True)
