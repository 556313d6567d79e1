"""Simulation, scores and bounds."""
