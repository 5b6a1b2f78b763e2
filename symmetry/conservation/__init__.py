"""Conservation laws: from the symmetries of a Lagrangian, or from multipliers."""

from symmetry.conservation.currents import Current, NoCurrentError
from symmetry.conservation.lagrangians import euler_lagrange
from symmetry.conservation.laws import ConservationLaw, ConservationLaws, conservation_laws
from symmetry.conservation.variational import NoetherFamily, NoetherSymmetries, noether, noether_current

__all__ = [
    "ConservationLaw",
    "ConservationLaws",
    "Current",
    "NoCurrentError",
    "NoetherFamily",
    "NoetherSymmetries",
    "conservation_laws",
    "euler_lagrange",
    "noether",
    "noether_current",
]
