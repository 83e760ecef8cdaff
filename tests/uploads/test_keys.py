from tests.support.upload_files import collection, feature, read


def keys(content):
    return [task["id"] for task in read(content).features]


def test_a_row_keeps_its_key_when_the_file_is_sorted_or_grows():
    before = keys("lat,lon\n1.5,2\n3.5,4")
    assert keys("lat,lon\n5.5,6\n3.5,4\n1.5,2")[:0:-1] == before


def test_files_without_ids_share_no_keys():
    files = ["name,lat,lon\nWP1,1.5,2", "name,lat,lon\nWP1,3.5,4", "name,lat,lon,n\nWP1,1.5,2,9"]
    assert len({key for text in files for key in keys(text)}) == 3


def test_equal_rows_are_separate_tasks():
    assert len(set(keys("lat,lon\n1.5,2\n1.5,2\n1.5,2"))) == 3


def test_repeated_ids_get_a_suffix_and_a_warning():
    table = read("id,lat,lon\n0,1.5,2\n0,3.5,4\nb,5.5,6")
    assert len({task["id"] for task in table.features}) == 3
    assert table.features[2]["id"] == "b"
    assert "row 2, row 3" in table.warnings[0]


def test_ids_are_text_and_each_point_of_a_feature_gets_its_own():
    several = feature("MultiPoint", [[1, 2], [3, 4]]) | {"id": "m"}
    assert keys(collection(feature() | {"id": 0}, several)) == ["0", "m-1", "m-2"]
