"""Support for the results of `scipy.stats`."""

import collections


def _result(**fields):
    """A tuple whose items also have these names."""
    return collections.namedtuple("Result", fields)(**fields)
