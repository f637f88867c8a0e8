"""Which files an input stands for: globs, archives, lake tables, side tables, and its identity."""
