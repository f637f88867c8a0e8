"""A file's bytes: compression, encodings, and reading ahead."""
