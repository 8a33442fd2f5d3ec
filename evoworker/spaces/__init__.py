"""What genomes look like. Problems offer a space and algorithms search it."""
