"""Support for `# adjgen: checkpoint`: keep a few states of a loop and recompute the rest."""

import numpy as np


class _Checkpoints:
    """At most `snapshots` states of a loop, placed by Griewank and Walther's binomial schedule."""

    def __init__(self, snapshots, trips=None):
        if snapshots < 1:
            raise ValueError(f"a checkpointed loop needs at least one snapshot, not {snapshots}")
        self.snapshots = snapshots
        self.target = trips or 0  # the trip to advance to; if it is unknown, only trip 0 is kept
        self.kept = []
        self.due = None
        self.final_draws = None

    def is_due(self, trip):
        return trip == self.due

    def keep(self, trip, state, changed=()):
        """Hold the references in `state`, and a copy of what is inside each object in `changed`."""
        contents, draws = _saved_contents(changed)
        self.kept.append((trip, state, contents, draws))
        self._plan()

    def nearest(self, back):
        """Go back to the last state kept at or before the trip `back`."""
        if self.final_draws is None:
            _, self.final_draws = _saved_contents([source for source, _ in self.kept[0][3]])
        while self.kept[-1][0] > back:
            self.kept.pop()
        trip, state, contents, draws = self.kept[-1]
        _put_back(contents, draws)
        self.target = back
        self._plan()
        return trip, state

    def finish(self):
        """Go back to the start of the loop. Random numbers once drawn stay drawn."""
        _, state, contents, _ = self.kept[0]
        _put_back(contents, self.final_draws or ())
        self.kept.clear()
        return state

    def _plan(self):
        start, room = self.kept[-1][0], self.snapshots - len(self.kept) + 1
        steps = self.target - start + 1
        self.due = None
        if room > 1 and steps > 2:
            # With each step advanced at most `repeats` times, C(room + repeats, room) can be reversed.
            repeats, reach = 0, 1
            while (further := reach * (room + repeats + 1) // (repeats + 1)) < steps:
                repeats, reach = repeats + 1, further
            self.due = start + min(reach, steps - reach * room // (room + repeats))


def _saved_contents(objects):
    """Pairs `(object, copy of its contents)`, and pairs `(random generator, its state)`."""
    contents, draws, seen, pending = [], [], set(), list(objects)
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray) and item.dtype != object:
            if item.flags.writeable:
                contents.append((item, item.copy()))
        elif isinstance(item, (list, dict, set)):
            contents.append((item, item.copy()))
            pending.extend(item.values() if isinstance(item, dict) else item)
        elif isinstance(item, tuple):
            pending.extend(item)
        elif isinstance(item, np.random.Generator):
            draws.append((item, item.bit_generator.state))
        elif item is np.random or isinstance(item, np.random.RandomState):
            draws.append((item, item.get_state(legacy=False)))
        elif hasattr(item, "getstate") and hasattr(item, "getrandbits"):
            draws.append((item, item.getstate()))
        elif hasattr(item, "__dict__") and type(item).__new__ is object.__new__:  # all its state is there
            pending.append(vars(item))
        elif not _is_immutable(item):
            raise TypeError(
                f"the model may change a {type(item).__name__}, which cannot be saved and restored; "
                "keep that state in arrays, lists and dicts, or remove any checkpoint directive"
            )
    return contents, draws


def _is_immutable(item):
    """Whether `item` is a value that no statement can change."""
    import types

    code = (type, types.FunctionType, types.BuiltinFunctionType, np.ufunc)
    constants = (range, slice, frozenset, np.dtype, types.NoneType, types.EllipsisType)
    return np.isscalar(item) or isinstance(item, code + constants)


def _put_back(contents, draws):
    """Write what `_saved_contents` saved into the same objects, so that their aliases see it too."""
    for item, saved in contents:
        if isinstance(item, np.ndarray):
            item[...] = saved
        elif isinstance(item, list):
            item[:] = saved
        else:
            item.clear()
            item.update(saved)
    for source, state in draws:
        if isinstance(source, np.random.Generator):
            source.bit_generator.state = state
        elif hasattr(source, "set_state"):
            source.set_state(state)
        else:
            source.setstate(state)
