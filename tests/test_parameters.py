"""Parameters as authors declare them and as people type them."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from foodweb.reproduce.parameters import parse_overrides, read_parameters

CELL = """\
share = 1 / 7  # as in eq. (2, 3)
rate = 0.5  # as in (2, 3), in (0, 1]; 1 is the most
shape = "flat"  # in {flat,peaked}
derived = 2 * rate
"""
TABLE = ("file", "sample", "decimal", "skip", "taxa", "encoding", "sheet")


@pytest.fixture
def parse(tmp_path):
    source = CELL + "".join(f"abundance_{name} = ''\n" for name in TABLE)
    cell = new_code_cell(source, metadata={"tags": ["parameters"]})
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "a.ipynb")
    known = read_parameters(tmp_path / "a.ipynb")
    assert known["share"].default == 1 / 7 and "derived" not in known
    return lambda *words: parse_overrides(known, zip(words[::2], words[1::2], strict=True))


def test_only_a_stated_range_or_list_restricts_a_value(parse):
    values = parse("share", "0.6", "rate", "1", "shape", "peaked")
    assert values == {"share": 0.6, "rate": 1, "shape": "peaked"}
    with pytest.raises(ValueError, match=r"must lie in \(0, 1\]"):
        parse("rate", "2.5")


def test_a_repeated_parameter_is_remarked_on(parse, capsys):
    assert parse("rate", "0.1", "rate", "0.2") == {"rate": 0.2}
    assert "rate is given twice; using 0.2" in capsys.readouterr().out


def test_a_table_is_checked_with_the_arguments_that_settle_it(parse, tmp_path, capsys):
    path = tmp_path / "counts.csv"
    path.write_text("name;Třeboň;Orlík;x;y\nA;1,234;2;<1;+\nB;5;6;3;4\n", "cp1250")
    words = ["abundance_file", str(path), "abundance_sample", "Třeboň"]
    for name, value, refusal in [
        ("encoding", "cp1250", "-p abundance_"),
        ("decimal", ",", "-p abundance_"),
        ("skip", "x, y", "-p abundance_skip"),
        ("taxa", "rows", "unknown sample 'Třeboň'"),
    ]:
        with pytest.raises(ValueError, match=refusal):
            parse(*words)
        words += [f"abundance_{name}", value]
    assert parse(*words)["abundance_taxa"] == "rows"
    with pytest.raises(ValueError, match="-p abundance_sheet is for workbooks"):
        parse(*words, "abundance_sheet", "June")
    path.write_text("lake,year,A,B\nNorth,2020,3,4\n")
    parse(*words[:2])
    assert "year" in capsys.readouterr().out
