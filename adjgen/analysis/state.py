"""The type of each live variable at one point of a function, and which may share memory."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from adjgen.ir.expressions import Expr, Name
from adjgen.ir.types import NOTHING, Type, activated, join, some
from adjgen.rules.semantics import alias_sources

# The caller's reference to the argument `x` is the variable "@x". It is always live, and so is
# "@", which stands for every global.
CALLER = "@"


class State(dict[str, Type]):
    def name(self, name: Name) -> Name:
        return Name(name.id, name.role, self.get(name.id) or some())

    def sharing(self, *values: Expr) -> frozenset[str]:
        """The variables whose memory these values may share."""
        sources = [source for value in values for source in alias_sources(value)]
        own = {source.id if isinstance(source, Name) else CALLER for source in sources}
        return frozenset(own).union(*(self[name].aliases for name in own if name in self and name != CALLER))

    def seeing(self, name: str) -> frozenset[str]:
        """The other variables through which a change to this one may be seen."""
        return self[name].aliases if name in self and not self[name].is_private else frozenset()

    def bind(self, name: str, new: Type, sharing: Iterable[str] = ()) -> None:
        self.forget(name)
        self[name] = new.but(aliases=frozenset())
        if not new.is_immutable:
            self.link([name], sharing)

    def link(self, these: Iterable[str], those: Iterable[str]) -> None:
        first, second = {n for n in these if n in self}, {n for n in those if n in self}
        for names, others in ((first, second), (second, first)):
            for name in names:
                self[name] = self[name].but(aliases=(self[name].aliases | others) - {name})

    def forget(self, name: str) -> None:
        for other in self.pop(name).aliases if name in self else ():
            self[other] = self[other].but(aliases=self[other].aliases - {name})

    def forget_elements(self, name: str) -> None:
        """Anything may have been put in the container, which other variables may refer to as well."""
        for other in (name, *self[name].aliases) if name in self else ():
            self[other] = self[other].but(element=None)

    def keep(self, live: frozenset[str]) -> None:
        for name in [name for name in self if name not in live and not name.startswith(CALLER)]:
            self.forget(name)

    def joined(self, other: State, symbol: Hashable) -> State:
        """What holds after either state. `symbol` names the place where they meet."""
        both = State()
        for name in self | other:
            a, b = self.get(name, NOTHING), other.get(name, NOTHING)
            either = join(a.but(aliases=frozenset()), b.but(aliases=frozenset()), (symbol, name))
            both[name] = (activated(either, True) if a.active != b.active else either).but(
                aliases=a.aliases | b.aliases
            )
        return both


class Classes:
    """Groups of variables that may share memory somewhere in the function."""

    def __init__(self) -> None:
        self._members: dict[str, set[str]] = {}

    def merge(self, names: Iterable[str]) -> None:
        group = self.around(names)
        self._members.update(dict.fromkeys(group, group))

    def around(self, names: Iterable[str]) -> set[str]:
        return {member for name in names for member in self._members.get(name, (name,))}
