"""Simulation: the compiled round loop, and the code that spreads it over workers."""
