"""What the store and its clients share: the wire models and the HTTP client."""
