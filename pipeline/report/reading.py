"""What became of the input's records, in words."""

from pipeline.results.profile import Profile


def what_was_read(profile: Profile) -> str:
    """The end of the "Read as" line. Under --directed, a repeat is a record of the same arc."""
    read, weighted = profile.input, profile.weighted
    repeats = profile.directed.repeated_arcs if profile.directed else read.duplicates
    repeated = f"{repeats:,} repeated arcs" if profile.directed else f"{repeats:,} repeats"
    records, loops = f"{read.records:,} records", f"{read.self_loops:,} self loops"
    if not weighted:
        return f"{records}; dropped {loops} and {repeated}"
    unit = "arcs" if profile.directed else "edges"
    dropped = [loops, f"{weighted.zero_weights:,} {unit} of weight 0"]
    if weighted.below_min_weight:
        dropped.append(f"{weighted.below_min_weight:,} {unit} below --min-weight")
    return f"{records}; merged {repeated}; dropped {', '.join(dropped[:-1])} and {dropped[-1]}"
