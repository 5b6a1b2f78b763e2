"""The case tree as a networkx graph. Only `Cases.tree` imports this, so that networkx loads on demand."""

import networkx


class CaseTree(networkx.DiGraph):
    """A directed tree that prints as a drawing."""

    def __str__(self) -> str:
        return str(self.graph.get("text") or super().__str__())

    __repr__ = __str__
