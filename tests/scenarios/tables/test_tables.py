"""The same table, however it was saved."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from pydantic import ValidationError

from goldenhour_base.errors import InputError
from scenarios.readers.sheets import read_demand, read_stations
from scenarios.tables import Field, TableOptions, limits, open_table, read_text

CLEAN = "id,name,lat,lon,capacity\nS1,North,53.5608,-113.4933,5\nS2,South,53.4594,-113.5911,2\n"
HEADER = CLEAN.split()[0].split(",")
STATIONS = [("S1", "North", 53.5608, -113.4933, 5), ("S2", "South", 53.4594, -113.5911, 2)]
OBJECTS = [dict(zip(HEADER, station, strict=True)) for station in STATIONS]


def save(tmp_path: Path, content: str | bytes) -> Path:
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def values(path: Path, options: TableOptions | None = None) -> list[tuple[object, ...]]:
    return [(s.id, s.name, s.lat, s.lon, s.capacity) for s in read_stations(path, options)]


def workbook(tmp_path: Path, **sheets: list) -> Path:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


SAVED_AS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("53.5608", '"53,5608"'),
    "excel hint": "sep=^\n" + CLEAN.replace(",", "^"),
    "title": "Stations, by name; 2024\nName: fleet office\n\n" + CLEAN,
    "long preamble": "# remark\n" * 60 + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "units row": CLEAN.replace("capacity\n", "capacity\n,,(deg),(deg),(count)\n"),
    "sum and credit": CLEAN + "Total,,,,7\nSource: the fleet office\n",
    "comment": CLEAN.replace("S2", "# closed in May\nS2"),
    "repeated header": CLEAN.replace("S2", "\ufeff" + ",".join(HEADER) + "\nS2"),
    "synonyms": CLEAN.replace(",".join(HEADER), "Station ID , STATION_NAME,Latitude (°),Lng,Max. units"),
    "text wrappers": CLEAN.replace("S1", '"=""S1"""').replace("-113.5", "'-113.5"),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "pasted json lines": "```json\n// May\n" + "".join(f"{json.dumps(o)[:-1]},}}\n" for o in OBJECTS) + "```",
    "json array": json.dumps(OBJECTS, indent=2),
    "wrapped json array": json.dumps({"stations": OBJECTS}),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_layout_does_not_change_the_result(tmp_path, form):
    assert values(save(tmp_path, SAVED_AS[form])) == STATIONS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_unicode_is_recognised_with_or_without_its_mark(tmp_path, encoding):
    path = save(tmp_path, CLEAN.replace("North", "Nörd 北").encode(encoding))
    assert read_stations(path, TableOptions(encoding="cp1251"))[0].name == "Nörd 北"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Hôpital Sacré-Cœur"),
        ("cp1252", "Große Straße – Süd"),
        ("cp1252", "Été à Ål"),
        ("cp1252", "St Mary’s"),
        ("cp1250", "Łódź Śródmieście"),
        ("cp1250", "Plzeň Křimice Žižkov"),
        ("cp1254", "Kadıköy Şişli"),  # noqa: RUF001
        ("mac_roman", "Hôpital Général"),
        ("cp1251", "Центральная подстанция"),
        ("cp1253", "Γενικό Νοσοκομείο Αθηνών Ευαγγελισμός"),
        ("gbk", "松江区中心医院"),
        ("gbk", "车墩"),
        ("big5", "臺北市立聯合醫院"),
        ("cp932", "東京消防庁しぶや"),
        ("cp949", "서울대학교병원"),
    ],
)
def test_a_code_page_is_told_from_one_name(tmp_path, caplog, encoding, name):
    assert read_stations(save(tmp_path, CLEAN.replace("North", name).encode(encoding)))[0].name == name
    assert "[tables]" in caplog.text


def test_the_encoding_option_overrules_the_guess(tmp_path):
    path = save(tmp_path, CLEAN.replace("North", "Tøebíè").encode("cp1252"))
    assert read_stations(path, TableOptions(encoding="cp1250"))[0].name == "Třebíč"


def test_a_stray_byte_in_utf8_spoils_nothing(tmp_path):
    path = save(tmp_path, CLEAN.replace("North", "Côte-Ren?").encode().replace(b"?", b"\xe9"))
    assert read_stations(path)[0].name == "Côte-René"


def test_read_text_gives_plain_text(tmp_path):
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert read_text(save(tmp_path, 'name = "Montréal"\r\n'.encode(encoding))) == 'name = "Montréal"\n'


def test_rows_are_numbered_as_lines_of_the_file(tmp_path):
    text = "sep=,\nTitle\n\n" + CLEAN.replace("North", '"North\nside"').replace("S2", "\nS2")
    assert [station.row for station in read_stations(save(tmp_path, text))] == [5, 8]


def test_blocks_cover_every_row_once(tmp_path):
    path = save(tmp_path, "a,b\n" + "".join(f"{n},x\n" for n in range(1000)))
    with open_table(path, [Field("a"), Field("b")]) as table:
        blocks = list(table.blocks(300))
    assert len(blocks) > 2
    assert [row for block in blocks for row in block.rows] == list(range(2, 1002))
    assert [cell for block in blocks for cell in block.cells["a"]] == list(map(str, range(1000)))


def test_a_workbook_is_read_from_the_sheet_that_has_the_table(tmp_path):
    path = workbook(tmp_path, About=[["Made in May"]], Data=[["Stations"], [], HEADER, *STATIONS])
    assert values(path) == STATIONS
    assert read_stations(path)[0].row == 4


def test_two_sheets_that_fit_need_the_sheet_option(tmp_path):
    path = workbook(tmp_path, Old=[HEADER, STATIONS[0]], New=[HEADER, *STATIONS])
    with pytest.raises(InputError, match=r"'Old', 'New'.*\[tables\].*sheet"):
        read_stations(path)
    assert values(path, TableOptions(sheet="new")) == STATIONS
    with pytest.raises(InputError, match="Did you mean 'New'"):
        read_stations(path, TableOptions(sheet="Neww"))


def test_one_workbook_can_hold_several_tables_by_name(tmp_path):
    assert (
        values(workbook(tmp_path, Hospitals=[HEADER, STATIONS[0]], Stations=[HEADER, *STATIONS])) == STATIONS
    )


def test_a_formula_without_a_result_is_not_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column 'capacity'.*formula"):
        read_stations(workbook(tmp_path, Data=[HEADER, [*STATIONS[0][:4], "=2+3"]]))


def test_a_stored_number_is_never_read_as_thousands(tmp_path):
    path = workbook(
        tmp_path, Data=[["lat", "lon", "weight"], ["53,5", "-113,4", 1.234], [53.6, -113.5, "1.234"]]
    )
    assert read_demand(path, ["all"]).weight.tolist() == [[1.234, 1234]]


def test_parquet_is_read_with_columns_or_with_a_geometry(tmp_path):
    path = tmp_path / "table.parquet"
    pq.write_table(pa.Table.from_pylist(OBJECTS), path)
    assert values(path) == STATIONS
    points = [shapely.Point(item["lon"], item["lat"]).wkb for item in OBJECTS]
    pq.write_table(
        pa.Table.from_pylist(OBJECTS).drop(["lat", "lon"]).append_column("geometry", [points]), path
    )
    assert values(path) == STATIONS


def test_json_may_nest_places_and_leave_out_keys(tmp_path):
    lines = '{"id": 1, "location": {"lat": 53.5, "lon": -113.4}}\n'
    lines += '{"id": 2, "location": {"lat": 53.6, "lon": -113.5}, "capacity": 3}\n'
    assert values(save(tmp_path, lines)) == [("1", "1", 53.5, -113.4, None), ("2", "2", 53.6, -113.5, 3)]


@pytest.mark.parametrize("brackets", [("[", "]"), ('{"a":', "}")])
@pytest.mark.parametrize("document", ["{0}\n{1}\n", "[{0}, {1}]"])
def test_json_is_read_up_to_its_limit_of_nesting(tmp_path, brackets, document):
    def nested(levels):
        note = brackets[0] * (levels - 1) + "1" + brackets[1] * (levels - 1)
        first, second = map(json.dumps, OBJECTS)
        return save(tmp_path, document.format(first, f'{second[:-1]}, "note": {note}}}'))

    assert values(nested(32)) == STATIONS
    with pytest.raises(InputError, match=r"row 2: .* at most 32 levels"):
        values(nested(33))
    with pytest.raises(InputError, match=r"32 levels|nested too deeply"):
        values(nested(1_400))


def test_geojson_points_have_the_longitude_first(tmp_path):
    point = {"type": "Point", "coordinates": [10.75, 59.91]}
    features = [{"type": "Feature", "geometry": point, "properties": {"id": "S1"}}]
    path = save(tmp_path, json.dumps({"type": "FeatureCollection", "features": features}))
    assert values(path) == [("S1", "S1", 59.91, 10.75, None)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (",".join(HEADER), "no rows"),
        (CLEAN.replace("North", '"North'), "row 2: a quotation mark"),
        (CLEAN.replace("North", '"North').replace("South", '"South'), "row 2: a quotation mark"),
        (CLEAN.replace("North", "North, upper"), "row 2: it has 6 cells"),
        (CLEAN.replace("capacity", "Lat"), "both called"),
        (CLEAN.replace(",", "^"), r"separator under \[tables\]"),
        (SAVED_AS["json lines"][:-9], "row 2: it is not a whole JSON object"),
        ('[{"id": 1},\n{', "row 2: this is not valid JSON"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as plain xlsx"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"PAR1 broken", "damaged"),
        (bytes(range(256)), "not a text file"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        ("x" * (2**20 + 1), "over the limit"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_stations(save(tmp_path, content))


def test_a_path_that_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_stations(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)


def test_size_is_refused_before_reading(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 4,096 MB"):
        read_stations(tmp_path / "huge.csv")


def test_a_workbook_is_measured_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "x")
        archive.infolist()[0].file_size = limits.MAX_BYTES + 1
    with pytest.raises(InputError, match="over the limit"):
        read_stations(tmp_path / "book.xlsx")


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_stations(save(tmp_path, CLEAN))


@pytest.mark.parametrize(
    "options",
    [{"encoding": "klingon"}, {"encoding": "hex"}, {"separator": ";;"}, {"decimal": "x"}, {"sep": ";"}],
)
def test_options_validate_themselves(options):
    with pytest.raises(ValidationError):
        TableOptions(**options)


def test_a_csv_needs_no_heavy_library(tmp_path):
    script = "import sys, scenarios.readers.sheets as s; s.read_stations(sys.argv[1]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, save(tmp_path, CLEAN)], capture_output=True, check=True
    )
    assert not {b"pyarrow", b"openpyxl", b"charset_normalizer", b"pyproj"} & set(done.stdout.split())
