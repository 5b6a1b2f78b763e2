"""From symmetries to solutions: reductions of ODEs and PDEs."""
