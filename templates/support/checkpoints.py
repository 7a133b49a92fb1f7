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
        self.outside, self.final = (), None

    def is_due(self, trip):
        return trip == self.due

    def keep(self, trip, state, changed=(), outside=()):
        """Hold the references in `state`, and a copy of what is inside `changed` and the globals `outside`."""
        self.outside = outside
        contents, draws = _saved_contents([*changed, *outside])
        self.kept.append((trip, state, contents, draws))
        self._plan()

    def nearest(self, back):
        """Go back to the last state kept at or before the trip `back`."""
        if self.final is None:
            self.final = _saved_contents([*self.outside, *(source for source, _ in self.kept[0][3])])
        while self.kept[-1][0] > back:
            self.kept.pop()
        trip, state, contents, draws = self.kept[-1]
        _put_back(contents, draws)
        self.target = back
        self._plan()
        return trip, state

    def finish(self):
        """Go back to the start of the loop. Random numbers stay drawn, and globals stay changed."""
        _, state, contents, _ = self.kept[0]
        _put_back(contents, ())
        _put_back(*self.final or ((), ()))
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
    contents, draws, seen, pending = [], [], {}, list(objects)
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item  # so that its id is not used again
        if isinstance(item, np.ndarray) and item.dtype != object:
            if item.flags.writeable:
                contents.append((item, item.copy()))
        elif isinstance(item, (list, dict, set)):
            contents.append((item, item.copy()))
            pending.extend(item.values() if isinstance(item, dict) else item)
        elif isinstance(item, tuple):
            pending.extend(item)
        elif isinstance(item, _Binding):
            contents.append((item, getattr(item.owner, item.name, None)))
            pending.append(contents[-1][1])
        elif isinstance(item, np.random.Generator):
            draws.append((item, item.bit_generator.state))
        elif item is np.random or isinstance(item, np.random.RandomState):
            draws.append((item, item.get_state(legacy=False)))
        elif hasattr(item, "getstate") and hasattr(item, "getrandbits"):
            draws.append((item, item.getstate()))
        elif (parts := _parts_of_function(item)) is not None:
            pending.extend(parts)
        elif hasattr(item, "__dict__") and type(item).__new__ is object.__new__:  # all its state is there
            pending.append(vars(item))
        elif not _is_immutable(item):
            raise TypeError(
                f"the model may change a {type(item).__name__}, which cannot be saved and restored; "
                "keep that state in arrays, lists and dicts, or remove any checkpoint directive"
            )
    return contents, draws


class _Binding:
    """A global, or a closure's variable, which may be set to another object."""

    def __init__(self, owner, name):
        self.owner, self.name = owner, name


def _parts_of_function(item):
    """What a closure, a partial or a bound method may change; None for anything else."""
    import functools
    import types

    if isinstance(item, functools.partial):
        return [item.func, *item.args, *item.keywords.values()]
    if isinstance(item, (types.MethodType, types.BuiltinMethodType)):
        return [] if isinstance(item.__self__, types.ModuleType) else [item.__self__]
    if not isinstance(item, types.FunctionType):
        return None
    data = (np.ndarray, list, dict, int, float, np.random.Generator)
    cells = item.__closure__ or ()
    return [_Binding(cell, "cell_contents") for cell in cells if isinstance(cell.cell_contents, data)]


def _is_immutable(item):
    """Whether `item` is a value that no statement can change."""
    import types

    code = (type, np.ufunc)
    constants = (range, slice, frozenset, np.dtype, types.NoneType, types.EllipsisType)
    return np.isscalar(item) or isinstance(item, code + constants)


def _put_back(contents, draws):
    """Write what `_saved_contents` saved into the same objects, so that their aliases see it too."""
    for item, saved in contents:
        if isinstance(item, np.ndarray):
            item[...] = saved
        elif isinstance(item, list):
            item[:] = saved
        elif isinstance(item, _Binding):
            setattr(item.owner, item.name, saved)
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
