"""Traffic signals in SUMO. Nothing outside this package knows the simulator."""
