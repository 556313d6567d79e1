"""Hyprland, through its screen shader."""
