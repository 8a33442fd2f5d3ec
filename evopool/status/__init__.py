"""What `evopool status` reads from a store, and how it shows it."""
