"""One module per command. Each reads its flags, calls the package, and prints."""
