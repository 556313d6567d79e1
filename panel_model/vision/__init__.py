"""Colour difference, contrast sensitivity and the eye's geometry."""
