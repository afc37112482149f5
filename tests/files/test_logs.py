import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sitm_meta import InputError, limits
from sitm_meta.reliability import load_log

ROWS = [("Säge", 100.5, "failure"), ("Säge", 1250.25, "pm"), ("Säge", 1300.25, "failure"), ("Säge", 2000.25, "end")]
ROWS += [("press", 40, "failure"), ("press", 90, "failure")]
EXPECTED = {"press": ([40, 90], [90]), "Säge": ([100.5, 50], [1250.25, 750])}


@given(
    rows=st.permutations(ROWS),
    order=st.permutations(range(4)),
    style=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (", ", ".")]),
    title=st.sampled_from(["", "Failures, line 2\n\n", "sep=;\n"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_log_as_people_save_it(tmp_path_factory, rows, order, style, title, line_end, encoding):
    (delimiter, mark), path = style, tmp_path_factory.getbasetemp() / "log.csv"
    table = [[" Machine", "TIME (h)", "Event ", "note"], [""] * 4]
    table += [[name, str(time).replace(".", mark), event.title(), '"a, b; c"'] for name, time, event in rows]
    text = title + "".join(delimiter.join(row[i] for i in order) + line_end for row in table)
    path.write_bytes(text.encode(encoding))
    assert load_log(path) == EXPECTED


def test_a_log_that_two_programs_added_to(tmp_path):
    (tmp_path / "log.csv").write_bytes("machine,time,event\nSäge,\uff15,failure\n".encode() + b"S\xe4ge,9,end")
    assert load_log(tmp_path / "log.csv") == {"Säge": ([5], [9])}


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet()
    for row in [["Failures"], [], ["Machine", "Time", "Event"], *rows]:
        sheet.append(row)
    book.save(path)
    return path


def test_a_workbook(tmp_path):
    assert load_log(workbook(tmp_path / "a.xlsx", ROWS)) == EXPECTED
    assert load_log(workbook(tmp_path / "b.xlsx", [(1, 4.224, "failure")])) == {"1": ([4.224], [4.224])}
    assert load_log(workbook(tmp_path / "b.xlsx", [(1, "2\xa0000,25", "end")])) == {"1": ([], [2000.25])}
    with pytest.raises(InputError, match=r"line 4.*calendar date"):
        load_log(workbook(tmp_path / "c.xlsx", [(1, datetime.datetime(2025, 3, 1), "failure")]))
    (tmp_path / "a.xlsx").write_bytes((tmp_path / "a.xlsx").read_bytes()[:900])
    with pytest.raises(InputError, match="not a readable"):
        load_log(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("machine,time,event\n1,01/03/2025,failure\n1,5,falure", ["line 2", "calendar date", "line 3", "'failure'"]),
        ("machine;time;event\n1;4,224;failure", ["ambiguous"]),
        ("machine;time;event\n1;4.224;failure\n1;1,5;failure", ["ambiguous"]),
        ("machine,event,time\n1,failure,4,5", ["comma"]),
        ("machine,time,event\n1,5,end\n1,9,failure", ["after machine '1'"]),
        ("machine,time,event\n1,-5,pm\n,5,pm\n1,NaN,pm", ["from 0", "is empty", "not a number"]),
        ('machine,time,event,note\n1,5,pm,"open\n1,6,failure,x', ["quote"]),
        ("machine,tme,event\n1,5,pm", ["no column 'time'", "'tme'"]),
        ("machine,time,event\n", ["no rows"]),
        ("machine,time,event\n" + "1,5,pm\n" * (limits.LOG_ROWS + 1), ["limit"]),
    ],
    ids=lambda value: str(value)[18:45],
)
def test_a_wrong_log_is_refused(tmp_path, text, expected):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=r"log\.csv") as caught:
        load_log(tmp_path / "log.csv")
    assert [part for part in expected if part not in str(caught.value)] == []
