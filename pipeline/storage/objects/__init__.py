"""Object stores and web servers, through obstore.

`store` and `web` are the stores, with `streams` for their files. `calls` gives every request a
deadline and Python's usual errors. `credentials` reads the environment; `library` loads obstore.
"""
