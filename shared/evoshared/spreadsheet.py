"""Users' text in CSV files."""


def text_cell(text: str) -> str:
    """Text that a spreadsheet will show, never run as a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text
