"""The client's side of signal runs: steering them, judging the winner and writing the plan."""
