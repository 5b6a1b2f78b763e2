"""A certificate with one thing falsified is rejected, and no data makes the checker fail in another way."""

import copy
import json
from contextlib import suppress
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diffalg import CertificateError, check, complete, decompose
from symmetry import classify, conservation_laws, generalized_symmetries, lie_symmetries

RESULTS = {
    "Janet": lambda: complete(["u_zz + y*u_xx = 0", "u_yy = 0"]),
    "Clairaut": lambda: decompose("u = x*u_x + u_x^2"),
    "pendulum": lambda: decompose(["x_tt = -L*x", "y_tt = -L*y - 1", "x^2 + y^2 = 1"], dependent="x, y, L"),
    "linear split": lambda: decompose(["u_x = a*u", "u_y = b*x*u + c"], ["a", "b", "c"]),
    "heat": lambda: lie_symmetries("u_t = u_xx"),
    "wave": lambda: lie_symmetries("u_tt = u_xx"),
    "Burgers": lambda: lie_symmetries("u_t + u*u_x = u_xx"),
    "diffusion": lambda: classify("u_t = (u^n*u_x)_x", ["n"]),
    "generalized": lambda: generalized_symmetries("u_t + u*u_x = u_xx", order=1),
    "multipliers": lambda: conservation_laws("u_t + u*u_x + u_xxx = 0", order=0),
}


@cache
def _text(name):
    return json.dumps(RESULTS[name]().certificate())


def valid(name):
    return json.loads(_text(name))


def places(data):
    """(holder, key) for every value inside some data."""
    for key in data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ():
        yield data, key
        yield from places(data[key])


def named(data, *names):
    return [holder[key] for holder, key in places(data) if key in names]


def linear_steps(certificate):
    return [step for proof in places(certificate["proof"]) if proof[1] == "basis" for step in proof[0]["steps"]]


def coefficients(certificate):
    """Each doubles a coefficient of an equation with several terms, or adds a term to an equation."""
    forms = [step["gives"] for step in linear_steps(certificate) if "gives" in step]
    forms += [form for rules in named(certificate, "inverse") for form in rules]
    for term in (term for form in forms if len(form) > 1 for term in form):
        yield lambda term=term: term.__setitem__(0, ["*", 2, term[0]])
    for step in (step for node in named(certificate, "steps") for step in node if "by" in step and "gives" in step):
        yield lambda step=step: step.update(
            gives=["+", step["gives"], ["^", certificate["problem"]["dependent"][0], 7]]
        )
    for equations in named(certificate["claim"], "equations"):
        for k in range(len(equations) if equations != [1] else 0):
            yield lambda e=equations, k=k: e.__setitem__(k, ["+", e[k], 1])


def steps(certificate):
    """Each drops an equation from a combination, a rule of the inverse, a node of a tree or an exception."""
    lists = [step["from"] for step in linear_steps(certificate) if step["rule"] in ("combine", "integrate")]
    for items in [*lists, *named(certificate, "inverse", "tree", "exceptions")]:
        for k in range(len(items)):
            yield lambda items=items, k=k: items.pop(k)


def generators(certificate):
    """Each drops a generator or a family, replaces one by another, or adds a term that is no symmetry."""
    for items in named(certificate["claim"], "generators", "families"):
        for k in range(len(items)):
            yield lambda items=items, k=k: items.pop(k)
            if k:
                yield lambda items=items, k=k: items.__setitem__(k, items[k - 1])
    for generator in (g for items in named(certificate["claim"], "generators") for g in items):
        for k in range(len(generator)):
            yield lambda g=generator, k=k: g.__setitem__(k, ["+", g[k], ["^", "x", 7]])
    for family in (f for items in named(certificate["claim"], "families") for f in items if f["constraints"]):
        yield family["constraints"].pop


def cases(certificate):
    """Each drops a case or lists it twice, or drops one of the conditions of a row."""
    for items in named(certificate["claim"], "cases", "rows"):
        for k in range(len(items)):
            yield lambda items=items, k=k: items.pop(k)
            yield lambda items=items, k=k: items.append(items[k])
    for row in certificate["claim"].get("rows", []):
        for items in (row["equations"], row["unless"]):
            for k in range(len(items)):
                yield lambda items=items, k=k: items.pop(k)


def dimensions(certificate):
    for holder in (holder for holder, key in places(certificate["claim"]) if key == "dimension"):
        old = holder["dimension"]
        for new in [old + 1, old - 1, "infinite"] if isinstance(old, int) else [0, 6]:
            yield lambda holder=holder, new=new: holder.update(dimension=new)


@cache
def _open_to(falsifications):
    return [name for name in RESULTS if any(falsifications(valid(name)))]


@pytest.mark.parametrize("falsifications", [coefficients, steps, generators, cases, dimensions])
@settings(max_examples=40)
@given(data=st.data())
def test_one_falsification_is_rejected(falsifications, data):
    certificate = valid(data.draw(st.sampled_from(_open_to(falsifications))))
    choices = list(falsifications(certificate))
    choices[data.draw(st.integers(0, len(choices) - 1))]()
    with pytest.raises(CertificateError):
        check(certificate)


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.parametrize("falsifications", [coefficients, steps, generators, cases, dimensions])
def test_every_falsification_is_rejected(falsifications, name):
    check(valid(name))
    for k in range(len(list(falsifications(valid(name))))):
        list(falsifications(certificate := valid(name)))[k]()
        with pytest.raises(CertificateError):
            check(certificate)


JUNK = [None, True, -1, 10**30, 1.5, "", "u_x", [], {}, [[]], ["+"], ["/", 1, 0], ["log", 0], ["^", 9, ["^", 9, 99]]]
JUNK += [["eval", "1"], "__import__('os')", ["D", "u", [1], "x"], ["integer", "1e9"], ["root", 0, 0, 0]]


@settings(max_examples=100)
@given(st.sampled_from(["Janet", "Clairaut", "linear split", "wave"]), st.randoms(), st.sampled_from(JUNK))
def test_junk_raises_nothing_but_certificate_errors(name, random, junk):
    certificate = valid(name)
    holder, key = random.choice(list(places(certificate)))
    holder[key] = copy.deepcopy(junk)
    with suppress(CertificateError):
        assert check(certificate).kind == valid(name)["kind"]


@pytest.mark.parametrize("data", JUNK)
def test_other_data_is_no_certificate(data):
    with pytest.raises(CertificateError):
        check(data)


@pytest.mark.parametrize("tree", [9, "x", ["D", "u", [0, 0, 1], "x", "y", "z"]])
def test_a_tower_of_powers(tree):
    certificate = valid("Janet")
    for _ in range(5):
        tree = ["^", tree, 9999]
    certificate["problem"]["equations"].append(tree)
    with pytest.raises(CertificateError, match="too large"):
        check(certificate)


def test_deep_nesting():
    certificate, tree = valid("Janet"), 1
    for _ in range(5000):
        tree = ["+", tree]
    certificate["problem"]["equations"].append(tree)
    with pytest.raises(CertificateError, match="nested"):
        check(certificate)


# Forgeries whose parts fit together, so that only one of the checker's tests can catch each.


def rejected(certificate, reason):
    with pytest.raises(CertificateError, match=reason):
        check(certificate)


def test_the_proof_for_another_equation():
    certificate, other = valid("heat"), lie_symmetries("u_t = u_xx + u^2").certificate()
    certificate["problem"], certificate["proof"]["system"] = other["problem"], other["proof"]["system"]
    rejected(certificate, "completing the determining system")


def test_a_system_that_lacks_an_integrability_condition():
    certificate = complete(["u_x = y*u", "u_y = 0"]).certificate()
    certificate["claim"].update(equations=certificate["problem"]["equations"], dimension=1)
    steps = [
        {"rule": "given", "gives": [[1, 0, 0], [["*", -1, "y"], 0]]},
        {"rule": "given", "gives": [[1, 0, 1]]},
    ]
    rejected({**certificate, "proof": {"steps": steps, "basis": [0, 1]}}, "integrability condition")


def test_a_nonlinear_system_that_lacks_an_integrability_condition():
    certificate = decompose(["u_x = u^2", "u_y = u"]).certificate()
    certificate["claim"]["cases"] = [{"equations": certificate["problem"]["equations"], "nonzero": [], "dimension": 1}]
    certificate["proof"]["tree"] = [{"steps": [], "end": {"rule": "case", "case": 0, "by": [0, 1]}}]
    rejected(certificate, "integrability condition")


def test_a_division_that_loses_the_singular_solution():
    certificate = complete("u_x^2 = 4*u").certificate()
    claim = certificate["claim"]
    claim["cases"][0]["nonzero"], claim["assuming"] = claim["assuming"], []
    rejected(certificate, "may vanish")


def test_a_generic_answer_passed_off_as_a_whole_table():
    certificate = valid("diffusion")
    certificate["claim"]["rows"] = [{**certificate["claim"]["rows"][0], "unless": []}]
    certificate["proof"] = [{**certificate["proof"][0], "exceptions": []}]
    rejected(certificate, "special values are left out")


def test_a_finite_part_passed_off_as_all_symmetries():
    certificate = valid("heat")
    certificate["claim"]["families"][0]["constraints"].append(["D", "F1", [1, 0], "t", "x"])
    unknown = certificate["proof"]["constraints"]["steps"][0]["gives"][0][1]
    heat, *_ = certificate["proof"]["constraints"]["steps"]
    steps = [heat, {"rule": "given", "gives": [[1, unknown, 0]]}]
    certificate["proof"]["constraints"] = {"steps": steps, "basis": [0, 1]}
    rejected(certificate, "no solution is missing")


def test_a_part_of_the_solutions_passed_off_as_a_component():
    # Tangency to y' = 0 as well would lose the symmetry x*D[y].
    certificate = lie_symmetries("y'' = 0").certificate()
    system, slope = certificate["proof"]["system"], ["D", "y", [1], "x"]
    system["sparse"] = False
    system["cases"] = [{**system["cases"][0], "nonzero": [slope]}, {"equations": [slope], "nonzero": []}]
    ends = [{"rule": "fork", "on": slope}, *({"rule": "case", "case": k, "by": [k]} for k in (0, 1))]
    system["tree"] = [{"steps": [], "end": end} for end in ends]
    rejected(certificate, "not a whole component")


def test_one_root_passed_off_as_both():
    # The dimension is 1 for a = sqrt(2), and 0 for a = -sqrt(2).
    certificate = decompose(["u_x = a*u", "u_x = sqrt(2)*u"], ["a"]).certificate()
    both = [["+", ["^", "a", 2], -2]]
    generic, special = certificate["claim"]["rows"]
    generic["unless"], special["equations"] = [both], both
    cells = certificate["proof"]
    cells[1:] = [{**next(cell for cell in cells if cell["row"] == 1), "equations": both}]
    for end in (end for end in named(cells[0]["exceptions"], "end") if end["rule"] == "case"):
        end["case"] = 1
    rejected(certificate, "an equation of the cell has factors")
