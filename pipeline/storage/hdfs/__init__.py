"""HDFS without a JVM, through hdfs-native.

`store` is the store, with `streams` for its files and `stamps` for their versions. `calls` gives
every request a deadline and Python's usual errors. `namenodes` finds the one that is active, by the
configuration that `site` reads.
"""
