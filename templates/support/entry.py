"""Support for the start and the end of a generated function: checks, seeds and results."""

import copy
import inspect
import re

import numpy as np

from templates.support.checkpoints import _put_back, _saved_contents
from templates.support.trees import _fields, _mirrored, _public, _zero_tree


def _expect(**arguments):
    """Check what the derivative assumes of each `name=(value, type)`, and return those that are arrays.

    A list is made an array, unless a word before its type says that the model would then behave otherwise.
    """
    sizes, arrays = {}, []
    paired = [value for value, wanted in arguments.values() if wanted.startswith("paired")]
    may_join = sum(isinstance(value, (list, tuple, int, np.integer)) for value in paired) > 1  # by `+` or `*`
    for name, (value, wanted) in arguments.items():
        form, dtype, axes, size = re.fullmatch(r"(?:(\w+) )?(\w+)(?:\[(.*)\])?(?: = (.*))?", wanted).groups()
        form = "operand" if form == "paired" and may_join else form
        if dtype in ("key", "list", "tuple", "dict", "data", "sparse", "generator"):
            fits = _is_kind(name, value, form, dtype)
        else:
            fits = _is_number(value, form, dtype, axes) and _has_sizes(value, axes, size, sizes)
        if not fits and value is not None:
            found = f"{value.dtype}{list(value.shape)}" if type(value) is np.ndarray else type(value).__name__
            wanted = f"a NumPy array of {dtype}[{axes}]" if form and axes else wanted
            raise TypeError(
                f"`{name}` is {found}, but this derivative was generated for {wanted}"
                f"{f', with {sizes}' if sizes else ''}. Pass that, or generate it again with `--arg {name}=TYPE`."
            )
        if axes:
            array = np.asarray(value) if np.ndim(value) and form != "sequence" else value
            arrays.append(array if form in ("ndarray", "sequence", "updated") else _widened(array, dtype))
    return arrays[0] if len(arrays) == 1 else arrays


def _widened(array, wanted):
    """Short and unsigned integers would wrap around in a derivative's `2 * k` or `-k`."""
    found = array.dtype if isinstance(array, np.ndarray) else np.dtype(float)
    wraps = found.kind in "iu" and (found.itemsize < 4 or (found.kind == "u" and wanted != "int"))
    return array.astype(np.int64) if wraps else array


def _is_kind(name, value, form, kind):
    for leaf in _leaves(list(_fields(value).values()) or value) if form == "plain" else ():
        if leaf is not value and any(cls.__name__ in ("matrix", "spmatrix") for cls in type(leaf).__mro__):
            raise TypeError(f"`{name}` holds a matrix class, whose `*` is ambiguous: use arrays, and `@`")
    if form not in (None, "plain"):  # a table of numbers
        items = list(value.values()) if isinstance(value, dict) else value
        is_flat = isinstance(items, (list, tuple)) and all(map(np.isscalar, items))
        return is_flat and _is_number(items, None, form, None)
    if kind == "key":
        return not any(np.asarray(leaf).dtype.kind in "fc" for leaf in _leaves(value))
    if kind == "generator":
        return value is np.random or type(value).__module__.split(".")[0] in ("numpy", "random")
    if kind == "sparse":
        return hasattr(value, "toarray") or hasattr(value, "perm_r")  # SuperLU stands for its matrix
    return kind == "data" or not (np.isscalar(value) or isinstance(value, np.ndarray))


def _is_number(value, form, dtype, axes):
    kinds = {"bool": "b", "int": "biu", "real": "biuf", "float": "f", "complex": "c", "number": "biufc"}
    found = np.asarray(value).dtype
    if (
        isinstance(value, (np.matrix, np.ma.MaskedArray))
        or form == "ndarray"
        and not isinstance(value, np.ndarray)
    ):
        return False
    if isinstance(value, (list, tuple)) and form:  # it would not behave as the array made from it
        has_lists = any(isinstance(row, (list, tuple)) for row in value)
        has_arrays = any(map(np.ndim, _leaves(value)))
        if form in ("operand", "updated") or (has_lists if form == "flat" else has_arrays):
            return False
    if axes is None and dtype not in ("bool", "int", "real", "number"):  # an int will do for a float
        return np.can_cast(found, dtype, "same_kind")
    return found.kind in kinds[dtype] if dtype in kinds else found == dtype


def _has_sizes(value, axes, size, sizes):
    """`sizes` collects the value of each named size."""
    words, shape = axes.replace(" ", "").split(",") if axes else [], np.shape(value)
    if axes == "..." or len(words) != len(shape) or (not shape and isinstance(value, np.ndarray)):
        return axes == "..."
    for word, actual in zip([size], [value]) if size else zip(words, shape):
        symbol, offset = re.fullmatch(r"([^\d+-]\w*|:)?([+-]?\d+)?", word).groups()
        known = actual - int(offset or 0)
        if symbol != ":" and known != (sizes.setdefault(symbol, known) if symbol else 0):
            return False
    return True


def _leaves(tree):
    """The numbers and arrays in nested containers."""
    items = tree.values() if isinstance(tree, dict) else tree if isinstance(tree, (list, tuple)) else None
    return [tree] if items is None else [leaf for item in items for leaf in _leaves(item)]


def _not_integer(*stored, **arrays):
    """An integer array would drop the fraction of what is stored in it, and with it the derivative."""
    leaves, values = _leaves(list(arrays.values())), _leaves(stored)
    has_floats = [any(np.asarray(a).dtype.kind not in "biu" for a in group) for group in (leaves, values)]
    if not has_floats[0] and (has_floats[1] or not stored) and any(type(a) is np.ndarray for a in leaves):
        raise TypeError(f"floats are stored in an integer array made from {', '.join(arrays)}: pass floats")


def _distinct(written, /, **arguments):
    """Check that no argument named in `written` shares memory with another."""
    arrays = [
        (name, leaf)
        for name, value in arguments.items()
        for leaf in _leaves(list(_fields(value).values()) or value)
        if isinstance(leaf, np.ndarray)
    ]
    for k, (name, a) in enumerate(arrays):
        for j, (other, b) in enumerate(arrays if name in written.split() else ()):
            if j != k and np.may_share_memory(a, b) and np.shares_memory(a, b):
                raise ValueError(
                    f"`{name}` is written to, so it must not share memory with `{other}`: pass a copy"
                )


def _apart(*others, **pairs):
    """Check that the derivative in each `name=(value, derivative)` has its memory to itself."""
    if given := {f"{name}_derivative": pair[1] for name, pair in pairs.items() if pair[1] is not None}:
        _distinct(" ".join(given), **given, an_argument=[*others, *(pair[0] for pair in pairs.values())])


def _hats(*others, **pairs):
    """The hat to accumulate into, for each `name=(value, hat)`. The reverse sweep carries conjugates."""
    _apart(*others, **pairs)
    hats = [_conjugated(_given(hat, value)) for value, hat in pairs.values()]
    return hats if len(hats) > 1 else hats[0]


def _nested_hats(*others, **pairs):
    """`_hats`, where some values may be containers."""
    _apart(*others, **pairs)
    hats = [
        _conjugated(_given(hat, value))
        if isinstance(value, (np.ndarray, np.number, float, int))
        else _each(lambda *pair: _conjugated(_given(*pair)), hat, value)
        for value, hat in pairs.values()
    ]
    return hats if len(hats) > 1 else hats[0]


def _need_seed(**seeds):
    """Check that the adjoint has something to start from."""
    if all(seed is None for seed in seeds.values()):
        raise ValueError(f"no seed: pass {' or '.join(seeds)}")


def _copied(a):
    """A copy that no later change to `a` reaches."""
    return np.array(a) if isinstance(a, np.ndarray) else a if np.isscalar(a) else copy.deepcopy(a)


def _own(result):
    """A function's result, safe from its next call, which may fill the same array again."""
    if type(result) is tuple:
        return tuple(map(_own, result))
    return result.copy() if isinstance(result, np.ndarray) else result


def _given(derivative, like):
    """A caller's dot or hat for a number or an array, checked; or zeros for None."""
    dtype = np.result_type(np.asarray(0.0 if like is None else like).dtype, 0.0)
    if derivative is None or (np.ndim(like) and np.isscalar(derivative) and derivative == 0):
        return np.zeros_like(like, dtype) if np.ndim(like) or isinstance(like, np.ndarray) else dtype.type(0)
    if np.shape(derivative) != np.shape(like):
        raise ValueError(f"a derivative has the shape {np.shape(derivative)} where {np.shape(like)} belongs")
    if np.iscomplexobj(derivative) and dtype.kind != "c":
        raise TypeError("a real value cannot have a complex derivative")
    if isinstance(like, list) and isinstance(derivative, list):
        return derivative
    if not np.ndim(like) and not isinstance(like, np.ndarray):
        return dtype.type(derivative)
    return (
        derivative
        if np.asarray(derivative).dtype.kind == dtype.kind and isinstance(derivative, np.ndarray)
        else np.array(derivative, dtype)
    )


def _seed(hat, like):
    """A copy of a result's hat, for the reverse sweep to use up."""
    hat = _given(hat, like)
    return np.conj(hat) if np.ndim(hat) else hat.conjugate() if np.isscalar(hat) else np.array(np.conj(hat))


def _only_seed(hat, like):
    """`_seed`, where nothing else can start the reverse sweep."""
    _need_seed(return_hat=hat)
    return _seed(hat, like)


def _each(prepare, derivative, like):
    """`prepare(derivative, like)` for each number and array in a container."""

    def leaf(value, given):
        if isinstance(value, (np.inexact, float, complex)) or (
            isinstance(value, np.ndarray) and value.dtype.kind in "biufc"
        ):
            return prepare(given, value)
        if hasattr(value, "toarray") and given is not None:
            return prepare(given.toarray() if hasattr(given, "toarray") else given, _zero_tree(value))
        return _zero_tree(value) if given is None else given

    return _mirrored(leaf, like, derivative)


def _overwritten(hat, like):
    """Check the seed of an argument that is updated as in `x += y`, which a caller sees only in an array."""
    if hat is not None and np.isscalar(like):
        raise TypeError("a scalar argument takes no hat: add to the one that is returned")


def _delivered(given, derivative):
    """`derivative`, written into the caller's own arrays and containers."""
    if isinstance(given, np.ndarray) and given.shape == np.shape(derivative) and given.dtype.kind in "fc":
        given[...] = derivative
    elif isinstance(given, dict) and isinstance(derivative, dict):
        entries = {key: _delivered(given.get(key), item) for key, item in derivative.items()}
        given.clear()
        given.update(entries)
    elif isinstance(given, (list, tuple)) and np.iterable(derivative):
        items = [_delivered(given[k] if k < len(given) else None, item) for k, item in enumerate(derivative)]
        if isinstance(given, tuple):
            return type(derivative)(*items) if hasattr(derivative, "_fields") else tuple(items)
        given[:] = items
    elif (fields := _fields(given)) and type(given) is type(derivative):
        for name, item in fields.items():
            object.__setattr__(given, name, _delivered(item, getattr(derivative, name)))
    else:
        return derivative
    return given


def _conjugated(hat):
    """The true adjoint, from the conjugate that the reverse sweep carries."""
    if np.iscomplexobj(hat):
        return np.conjugate(hat, out=hat) if isinstance(hat, np.ndarray) else np.conj(hat)
    return hat


def _restored(hat):
    """The true adjoint, in containers like the argument's."""
    return _public(hat, conjugate=True)


def _unit(value):
    """The seed of a gradient."""
    if np.ndim(value) or np.iscomplexobj(value):
        raise TypeError(
            f"a gradient needs a real scalar result, not {np.asarray(value).dtype}{list(np.shape(value))}"
        )
    return 1.0


def _default(function, name):
    """The default of one of the forward function's parameters, which was computed when it was defined."""
    return inspect.signature(function).parameters[name].default


def _cell(function, name):
    """One of the variables that a closure captures."""
    function = getattr(function, "py_func", function)  # under `@njit`
    return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents


def _snapshot(value):
    """What `_roll_back` needs in order to undo any change to `value`."""
    is_stream = type(value).__module__ in ("itertools", "_io")  # the reverse sweep never reads one again
    return [] if is_stream else _saved_contents([value])[0]


def _roll_back(snapshot):
    _put_back(snapshot, ())


def _raises(attempt, errors):
    """Whether `attempt()` ends in one of these errors."""
    try:
        attempt()
    except errors:
        return True
    return False
