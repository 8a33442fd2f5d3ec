"""The default search for signal plans. Each signal learns from the time lost at it."""
