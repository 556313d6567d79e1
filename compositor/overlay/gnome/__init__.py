"""GNOME on Wayland: an extension inside the shell draws, and this process sends it the tables."""
