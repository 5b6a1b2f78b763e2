from symmetry.fields import VectorField
from symmetry.point import is_symmetry, lie_symmetries
