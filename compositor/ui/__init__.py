"""The window, widgets and frame clock that every windowed command shares."""
