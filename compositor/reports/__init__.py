"""Tables and plots: `evaluate`, `check`, `panel show` and `doctor`."""
