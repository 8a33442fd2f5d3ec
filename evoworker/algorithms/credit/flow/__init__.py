"""A model of the traffic as a fluid, calibrated on the simulations, that gives the slope of the delay."""
