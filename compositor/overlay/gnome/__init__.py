"""GNOME on Wayland, through a shell extension."""
