"""The compiler, the plan that it makes, and the reference that runs it."""
