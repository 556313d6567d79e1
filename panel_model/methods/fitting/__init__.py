"""Fits a curve to every way of a small tile, by descent through a model of vision."""
