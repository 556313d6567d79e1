"""What is kept on disk: config, profiles and the cache."""
