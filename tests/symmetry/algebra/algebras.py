"""Algebras whose structure is known from their construction."""

HEAT = [
    "D[t]",
    "D[x]",
    "u*D[u]",
    "2*t*D[t] + x*D[x]",
    "x*u*D[u] - 2*t*D[x]",
    "t^2*D[t] + t*x*D[x] - (2*t + x^2)*u/4*D[u]",
]
KDV = ["D[x]", "D[t]", "t*D[x] + D[u]", "x*D[x] + 3*t*D[t] - 2*u*D[u]"]
SPHERE = [
    "D[phi]",
    "sin(phi)*D[theta] + cot(theta)*cos(phi)*D[phi]",
    "cos(phi)*D[theta] - cot(theta)*sin(phi)*D[phi]",
]
AFFINE = ["D[x]", "D[y]", "x*D[x]", "y*D[y]", "x*D[y]", "y*D[x]"]
EUCLIDEAN = ["D[x]", "D[y]", "D[z]", "x*D[y] - y*D[x]", "y*D[z] - z*D[y]", "z*D[x] - x*D[z]"]

# fields, then the dimensions of: derived series, lower central series, centre, radical; and the number of Casimirs
KNOWN = {
    "heat": (HEAT, [6], [6], 1, 3, 2),
    "KdV": (KDV, [4, 3, 1, 0], [4, 3], 0, 4, 0),
    "so(3)": (SPHERE, [3], [3], 0, 0, 1),
    "e(2)": (["D[x]", "D[y]", "x*D[y] - y*D[x]"], [3, 2, 0], [3, 2], 0, 3, 1),
    "e(3)": (EUCLIDEAN, [6], [6], 0, 3, 2),
    "aff(2)": (AFFINE, [6, 5], [6, 5], 0, 3, 0),
    "gl(2)": (AFFINE[2:], [4, 3], [4, 3], 1, 1, 2),
    "filiform": (["D[x]", "D[y]", "x*D[y]", "x^2*D[y]", "x^3*D[y]"], [5, 3, 0], [5, 3, 2, 1, 0], 1, 5, 3),
    "sl(3)": ([*AFFINE, "x^2*D[x] + x*y*D[y]", "x*y*D[x] + y^2*D[y]"], [8], [8], 0, 0, 2),
}
