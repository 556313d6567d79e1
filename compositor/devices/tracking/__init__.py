"""Where the viewer's head is."""
