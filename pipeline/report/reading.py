"""What became of the input's records, in words."""

from pipeline.results.profile import Profile


def what_was_read(profile: Profile) -> str:
    """The end of the "Read as" line. Under --directed, a repeat is a record of the same arc."""
    read, weighted = profile.input, profile.weighted
    if profile.directed:
        repeats, unit = _some(profile.directed.repeated_arcs, "repeated arc"), "arc"
    else:
        repeats, unit = _some(read.duplicates, "repeat"), "edge"
    records, loops = _some(read.records, "record"), _some(read.self_loops, "self loop")
    if not weighted:
        return f"{records}; dropped {loops} and {repeats}"
    dropped = [loops, f"{_some(weighted.zero_weights, unit)} of weight 0"]
    if weighted.below_min_weight:
        dropped.append(f"{_some(weighted.below_min_weight, unit)} below --min-weight")
    return f"{records}; merged {repeats}; dropped {', '.join(dropped[:-1])} and {dropped[-1]}"


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
