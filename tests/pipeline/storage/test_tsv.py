from hypothesis import given
from hypothesis import strategies as st

from pipeline.storage.tsv import read_tsv, write_tsv

CELLS = st.text(st.characters(exclude_categories=["Cs"]), max_size=8) | st.sampled_from(['"a', "a\tb", "\\", "a\r\nb"])


@given(st.lists(st.tuples(CELLS, CELLS), max_size=5))
def test_any_text_stays_in_its_cell(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "table.tsv"
    write_tsv(path, ("one", "two"), rows)
    spaces = str.maketrans("\t\r\n", "   ")
    assert read_tsv(path) == [tuple(cell.translate(spaces) for cell in row) for row in rows]
