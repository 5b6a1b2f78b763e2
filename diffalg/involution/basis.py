"""A linear system solved for its leaders and kept autoreduced, with normal forms modulo it."""

from __future__ import annotations

import heapq
from bisect import insort

from diffalg.field import ONE, Element
from diffalg.jets import UNKNOWN, Derivatives, Form
from diffalg.limits import checkpoint


class LinearBasis:
    """Rules leader = form, where no leader is a derivative of another and no form holds a principal term."""

    def __init__(self, derivatives: Derivatives) -> None:
        self.derivatives = derivatives
        self.rules: dict[int, Form] = {}
        self.leaders: dict[int, list[int]] = {}  # by unknown, shortest rule first
        self.version = 0
        self._users: dict[int, dict[int, None]] = {}  # by unknown, the rules whose form may hold it
        self._reducers: dict[int, dict[int, int | None]] = {}
        self._prolonged: dict[int, dict[int, Form]] = {}
        self._reduced_at: dict[int, int] = {}

    @classmethod
    def of(cls, derivatives: Derivatives, rules: dict[int, Form]) -> LinearBasis:
        """The basis with these rules, which are autoreduced already."""
        basis = cls(derivatives)
        for leader in sorted(rules, key=lambda key: len(rules[key])):
            basis._store(leader, rules[leader])
            basis.leaders.setdefault(leader & UNKNOWN, []).append(leader)
            basis._reducers[leader & UNKNOWN] = {}
        return basis

    def reducer(self, key: int) -> int | None:
        """A leader that `key` is a derivative of."""
        known = self._reducers.get(key & UNKNOWN)
        if known is None:
            return None
        if key not in known:
            known[key] = key if key in self.rules else self.derivatives.divisor(key, self.leaders[key & UNKNOWN])
        return known[key]

    def prolonged(self, leader: int, key: int) -> Form:
        """The value of `key` by differentiating the rule of `leader`."""
        form = self.rules[leader]
        if key == leader or not form:
            return form
        known = self._prolonged.setdefault(leader, {})
        if key not in known:
            v = self.derivatives.direction(key, leader)
            known[key] = self.derivatives.diff(self.prolonged(leader, key - self.derivatives.steps[v]), v)
        return known[key]

    def reduce(self, form: Form, *, nested: bool = False) -> Form:
        """The normal form, which is `form` itself if nothing reduces."""
        reducer = self.reducer
        pending = [-key for key in form if reducer(key) is not None]
        if not pending:
            return form
        heapq.heapify(pending)
        form = dict(form)
        while pending:
            key = -heapq.heappop(pending)
            c = form.pop(key, None)
            if c is None:
                continue
            leader = reducer(key)
            assert leader is not None
            value = self.prolonged(leader, key)
            if not value:
                continue
            if isinstance(c, Element):
                checkpoint()
                # Multiplying by a function is dear, so reduce the value once and keep it.
                if key != leader and not nested and self._reduced_at.get(key) != self.version:
                    value = self._prolonged[leader][key] = self.reduce(value, nested=True)
                    self._reduced_at[key] = self.version
            for other, b in value.items():
                old = form.get(other)
                if old is None:
                    form[other] = c * b
                    if reducer(other) is not None:
                        heapq.heappush(pending, -other)
                elif new := old + c * b:
                    form[other] = new
                else:
                    del form[other]
        return form

    def equation(self, leader: int) -> Form:
        """A rule as a form that vanishes."""
        return {leader: -ONE, **self.rules[leader]}

    def insert(self, leader: int, value: Form) -> list[Form]:
        """Add a reduced rule. Returns, as equations, the rules that it displaces."""
        label, derivatives = leader & UNKNOWN, self.derivatives
        leaders = self.leaders.setdefault(label, [])
        displaced = []
        for other in [other for other in leaders if derivatives.divides(leader, other)]:
            displaced.append(self.equation(other))
            leaders.remove(other)
            del self.rules[other]
            self._prolonged.pop(other, None)
        self._store(leader, value)
        insort(leaders, leader, key=lambda key: len(self.rules[key]))
        self._reducers[label] = {}
        self.version += 1
        users = self._users.get(label, {})
        for other in sorted(users):
            form = self.rules.get(other)
            if form is not None and (reduced := self.reduce(form, nested=True)) is not form:
                self._store(other, form := reduced)
            if form is None or not any(key & UNKNOWN == label for key in form):
                del users[other]
        return displaced

    def _store(self, leader: int, value: Form) -> None:
        self.rules[leader] = value
        self._prolonged.pop(leader, None)
        for key in value:
            self._users.setdefault(key & UNKNOWN, {})[leader] = None
