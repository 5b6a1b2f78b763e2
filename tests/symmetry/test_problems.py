"""Problem files are read as people save them, and a mistake in one is named."""

import codecs

import pytest

from diffalg import InputError
from symmetry.problems import parse_problems, read_problems
from tests.support import CORPUS

TABLE = """# Émden
[[problem]]
name = "Émden"
equations = ["y'' = x^n*y^2"]

[[problem.case]]
where = { n = "-5" }
dimension = 2
"""
ONE = 'equations = "u_t = u_xx"\n'


@pytest.mark.parametrize("name", ["classification", "completion", "point-functions", "point-large", "point-polynomial"])
def test_the_corpus_is_valid(name):
    path = CORPUS / f"{name}.toml"
    assert len(read_problems(path)) == path.read_text("utf-8").count("[[problem]]")


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TABLE.encode(),
        TABLE.replace("\n", "\r\n").encode("cp1252"),
        TABLE.replace("\n", "\r").encode("utf-16"),
        TABLE.replace(" = ", "\u00a0=\u00a0").encode(),
        f"```toml\n{TABLE}```\n".encode(),
    ],
    ids=["mark", "code page", "UTF-16", "no-break spaces", "fence"],
)
def test_encodings(tmp_path, data):
    (tmp_path / "table.toml").write_bytes(data)
    (problem,) = read_problems(tmp_path / "table.toml")
    assert (problem.name, problem.entries["case"]) == ("Émden", [{"where": {"n": "-5"}, "dimension": 2}])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ONE + "dimenson = 3", "did you mean 'dimension'"),
        (ONE + "dimension = -1", "whole number"),
        (ONE + "dimension = true", "whole number"),
        (ONE + "dimension = 2.5", "whole number"),
        (ONE + "jets = 3", "list of whole numbers"),
        (ONE + "generators = [1]", "list of texts"),
        (ONE + 'exhaustive = "false"', "without quotes"),
        (ONE + "case = [{ dimension = 3 }]", "case 1 has no `where`"),
        (ONE + 'case = [{ where = "n = 2" }]', "must be a table"),
        (ONE + "case = [{ where = { n = [] } }]", "must be a table"),
        (TABLE + "exhaustive = true", "put it above the cases"),
        (TABLE + "[[case]]\nwhere = {}", r"\[\[problem.case\]\]"),
        (ONE + "name = “heat”", "line 2.*straight quotes"),
        ("version = 2\n" + TABLE, "format version 2"),
        (r'equations = "u_t = \beta u_xx"', "single quotes"),
        (r'equations = "u_t = \nu u_xx"', "single quotes"),
        (r'equations = "u_t = u_xx + \theta"', "single quotes"),
        (r'equations = "u_t = \alpha u_xx"', "single quotes"),
    ],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_problems(text)


def test_line_ends_within_a_text_are_no_mistake():
    (problem,) = parse_problems('equations = """\nv_x = u\nu_t = v\n"""')
    assert len(problem.system().equations) == 2
