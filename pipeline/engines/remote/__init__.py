"""What the engines share whose tasks run on other machines.

`assignment` is what a task is told, and `attempts` what it does. Its records cross the shuffle as
`blocks`, and it answers with `reports`. `pack` builds the Python that it runs in.
"""
