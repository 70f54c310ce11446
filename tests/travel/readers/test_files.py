import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

from goldenhour_base.errors import InputError
from travel.readers import GisOptions, limits, read_road_map, source_files

SUFFIXES = [".osm", ".osm.gz", ".osm.bz2", ".pbf", ".graphml", ".shp", ".zip", ".geojson", ".gpkg", ".txt"]
WRONG = [b"", b" \n", b"<html>Not found</html>", b'{"error": 404}', b"id,lat\n1,2\n", bytes(range(256)) * 9]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("content", [None, *WRONG], ids=range(len(WRONG) + 1))
def test_a_missing_or_wrong_file_is_named(tmp_path: Path, suffix: str, content: bytes | None) -> None:
    path = tmp_path / f"roads{suffix}"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError) as caught:
        read_road_map(path)
    assert str(caught.value).startswith(f"{path}: ")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("suffix", [".osm", ".geojson"])
def test_text_saved_on_windows_is_read(tmp_path: Path, suffix: str, encoding: str) -> None:
    osm = (
        '<?xml version="1.0" encoding="UTF-8"?>\r\n<osm version="0.6">'
        '<node id="1" lat="50" lon="7"/><node id="2" lat="50" lon="7.1"/>'
        '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="road"/><tag k="name" v="ß"/></way></osm>'
    )
    geojson = '{"type": "LineString",\r\n"coordinates": [[7, 50], [7.1, 50]]}'
    path = tmp_path / f"roads{suffix}"
    path.write_bytes((osm if suffix == ".osm" else geojson).encode(encoding))
    assert read_road_map(path).lon.tolist() == [7, 7.1]


def test_a_folder_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="not its folder"):
        read_road_map(tmp_path)


def test_a_file_past_the_limit_is_refused_unread(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(limits, "MAX_PACKED_OSM_BYTES", 1_000_000)
    (tmp_path / "planet.pbf").write_bytes(bytes(2_000_000))
    with pytest.raises(InputError, match="2 MB, over the limit of 1 MB"):
        read_road_map(tmp_path / "planet.pbf")


def test_an_option_is_never_silently_ignored(tmp_path: Path) -> None:
    (tmp_path / "roads.osm").write_text("<osm/>")
    with pytest.raises(InputError, match="`speed_unit` applies only to GIS files"):
        read_road_map(tmp_path / "roads.osm", GisOptions(speed_unit="mph"))
    with pytest.raises(ValidationError):
        GisOptions.model_validate({"layr": "roads"})


def test_source_files_are_those_that_affect_the_result(tmp_path: Path) -> None:
    for name in ("a.b.shp", "a.b.shx", "a.b.dbf", "a.b.prj", "a.b.qml", "a.dbf", "a.b.osm"):
        (tmp_path / name).touch()
    assert source_files(tmp_path / "a.b.shp")[0] == tmp_path / "a.b.shp"
    found = {path.name.lower() for path in source_files(tmp_path / "a.b.shp")}
    assert found == {"a.b.shp", "a.b.shx", "a.b.dbf", "a.b.prj"}
    assert source_files(tmp_path / "a.b.osm") == [tmp_path / "a.b.osm"]


def test_importing_the_readers_loads_no_heavy_library() -> None:
    code = "import sys, travel.readers; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"osmium", "pyogrio", "shapely", "pyproj", "networkx", "scipy"} & set(loaded.split())
