"""The spread of the optimal control under the priors, and the worth of readings."""
