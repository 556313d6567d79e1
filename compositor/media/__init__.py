"""Images, video and the built-in scenes."""
