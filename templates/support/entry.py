"""Support for the start and the end of a generated function: checks, seeds and results."""

import copy
import inspect
import re

import numpy as np

from templates.support.checkpoints import _put_back, _saved_contents
from templates.support.trees import _fields, _mirrored, _public, _zero_tree


def _expect(**arguments):
    """Check what the derivative assumes of each `name=(value, type)`. Lists of numbers become arrays."""
    kinds = {"bool": "b", "int": "biu", "real": "biuf", "float": "f", "complex": "c", "number": "biufc"}
    sizes, values = {}, []
    for name, (value, wanted) in arguments.items():
        form, dtype, axes, size = re.fullmatch(r"(\w+ )?(\w+)(?:\[(.*)\])?(?: = (.*))?", wanted).groups()
        if dtype in ("key", "list", "tuple", "dict"):
            fits = (
                not any(np.asarray(leaf).dtype.kind in "fc" for leaf in _leaves(value))
                if dtype == "key"
                else not np.isscalar(value) and not isinstance(value, np.ndarray)
            )
        else:
            is_list = isinstance(value, (list, tuple))
            array = np.asarray(value)
            fits = array.dtype.kind in kinds[dtype] if dtype in kinds else array.dtype == dtype
            fits |= axes is None and np.can_cast(
                array.dtype,
                dtype if dtype not in kinds else {"float": float, "complex": complex}.get(dtype, bool),
                "same_kind",
            )
            fits &= not isinstance(value, (np.matrix, np.ma.MaskedArray)) and (
                form != "ndarray " or isinstance(value, np.ndarray)
            )
            fits &= not (
                is_list and form and (form == "operand " or any(np.ndim(leaf) for leaf in _leaves(value)))
            )
            words = (axes or "").replace(" ", "").split(",") if axes else []
            fits &= axes == "..." or (
                len(words) == array.ndim and (array.ndim > 0 or not isinstance(value, np.ndarray))
            )
            for word, actual in (
                zip([size] if size else words, [value] if size else array.shape) if fits else ()
            ):
                symbol, offset = re.fullmatch(r"([^\d+-]\w*|:|\.\.\.)?([+-]?\d+)?", word).groups()
                known = actual - int(offset or 0)
                fits &= symbol in (":", "...") or known == (sizes.setdefault(symbol, known) if symbol else 0)
            value = array if array.ndim and form != "sequence " else value
        if not fits and value is not None:
            found = (
                f"{array.dtype}{list(array.shape)}"
                if isinstance(value, np.ndarray) and dtype != "key"
                else type(value).__name__
            )
            raise TypeError(
                f"`{name}` is {found}, but this derivative was generated for {wanted}"
                f"{f', with {sizes}' if sizes else ''}. Pass that, or generate it again with `--arg {name}=TYPE`."
            )
        values.append(value)
    return values[0] if len(values) == 1 else values


def _expect_generator(**arguments):
    """Check that the methods that were taken for random draws are."""
    for name, value in arguments.items():
        if not (
            value is None or value is np.random or type(value).__module__.split(".")[0] in ("numpy", "random")
        ):
            raise TypeError(f"`{name}` is {type(value).__name__}, but is used as a random generator")


def _leaves(tree):
    """The numbers and arrays in nested containers."""
    items = tree.values() if isinstance(tree, dict) else tree if isinstance(tree, (list, tuple)) else None
    return [tree] if items is None else [leaf for item in items for leaf in _leaves(item)]


def _not_integer(**arrays):
    """An integer array would drop the fraction of what is stored in it, and with it the derivative."""
    if all(np.asarray(leaf).dtype.kind in "biu" for value in arrays.values() for leaf in _leaves(value)):
        if any(isinstance(leaf, np.ndarray) for value in arrays.values() for leaf in _leaves(value)):
            raise TypeError(
                f"floats are stored in an integer array made from {', '.join(arrays)}: pass floats"
            )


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


def _need_seed(**seeds):
    """Check that the adjoint has something to start from."""
    if all(seed is None for seed in seeds.values()):
        raise ValueError(f"no seed: pass {' or '.join(seeds)}")


def _copied(a):
    """A copy that no later change to `a` reaches."""
    return np.array(a) if isinstance(a, np.ndarray) else a if np.isscalar(a) else copy.deepcopy(a)


def _given(derivative, like):
    """A caller's dot or hat for a number or an array, checked; or zeros for None."""
    dtype = np.result_type(np.asarray(0.0 if like is None else like).dtype, 0.0)
    if derivative is None:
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


def _start(hat, like):
    """The hat to accumulate into. The reverse sweep carries the conjugates of complex ones."""
    hat = _given(hat, like)
    if np.iscomplexobj(hat):
        return np.conjugate(hat, out=hat) if isinstance(hat, np.ndarray) else np.conj(hat)
    return hat


def _seed(hat, like):
    """A copy of a result's hat, for the reverse sweep to use up."""
    hat = _given(hat, like)
    return np.conj(hat) if np.ndim(hat) else hat.conjugate() if np.isscalar(hat) else np.array(np.conj(hat))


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
    """The seed of an argument that is updated as in `x += y`, which a caller sees only in an array."""
    if hat is not None and np.isscalar(like):
        raise TypeError("a scalar argument takes no hat: add to the one that is returned")
    return hat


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


def _default(function, position):
    """The default of one of the forward function's parameters, which was computed when it was defined."""
    return list(inspect.signature(function).parameters.values())[position].default


def _snapshot(value):
    """What `_roll_back` needs in order to undo any change to `value`."""
    return _saved_contents([value])[0]


def _roll_back(snapshot):
    _put_back(snapshot, ())
