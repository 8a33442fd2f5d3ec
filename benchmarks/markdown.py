"""The benchmarks' tables, as Markdown for the docs."""

from collections.abc import Sequence

Row = Sequence[object]


def table(rows: Sequence[Row]) -> str:
    """The first row is the header."""
    header, *body = rows
    return "\n".join([_line(header), "|---|" + "--:|" * (len(header) - 1), *map(_line, body)])


def print_header(*titles: object) -> None:
    print(table([titles]), flush=True)


def print_row(*cells: object) -> None:
    """At once, since the next row may take minutes."""
    print(_line(cells), flush=True)


def _line(cells: Row) -> str:
    return f"| {' | '.join(map(str, cells))} |"
