"""Ragged arrays, in a shape that compiled kernels can read."""

from typing import NamedTuple

import numpy as np

from slewth.base.vectors import Array


class Groups(NamedTuple):
    """Lists of integers, end to end: group g is items[offsets[g]:offsets[g + 1]]."""

    offsets: Array
    items: Array

    def of(self, group: int) -> Array:
        return self.items[self.offsets[group] : self.offsets[group + 1]]

    @property
    def owners(self) -> Array:
        """The group of each item."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def followed_by(self, *others: "Groups") -> "Groups":
        if not others:
            return self
        sizes = np.concatenate([[0], *(np.diff(each.offsets) for each in (self, *others))])
        return Groups(np.cumsum(sizes), np.concatenate([each.items for each in (self, *others)]))

    @classmethod
    def by_key(cls, keys: Array, items: Array, count: int) -> "Groups":
        offsets = np.r_[0, np.cumsum(np.bincount(keys, minlength=count))]
        return cls(offsets, items[np.argsort(keys, kind="stable")].astype(np.int32))
