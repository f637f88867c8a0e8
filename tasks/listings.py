"""Lets a phase that Luigi has made anew use the listing of the report that asked for it.

Luigi rebuilds a task that is yielded during a run from its parameters. By then the input may have
changed, and a new listing would lead the phase away from what phase 0 has stored.
"""

import weakref
from collections.abc import Sequence

from pipeline.readers.discovery.identity import InputIdentity
from pipeline.settings.reading import ReadOptions

_shared = weakref.WeakValueDictionary[tuple[tuple[str, ...], str], InputIdentity]()


def share(identity: InputIdentity, fingerprint: str) -> None:
    """It is offered for as long as its report exists."""
    _shared[identity.listing.inputs, fingerprint] = identity


def identity_for(inputs: Sequence[str], options: ReadOptions, fingerprint: str) -> InputIdentity:
    """The shared identity with this fingerprint, or else the input as it is now."""
    return _shared.get((tuple(inputs), fingerprint)) or InputIdentity(inputs, options)
