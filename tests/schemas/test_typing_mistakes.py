"""A rig file as people type it: each mistake gets its line and its remedy."""

import pytest

from schemas.errors import ConfigError
from schemas.settings.rig_file import read_toml


@pytest.mark.parametrize(
    ("text", "line", "remedy"),
    [
        ('p = { column = "P",\n  accuracy = "1 %" }', 1, "on one line"),
        ('p = { column = "P", }', 1, "comma before }"),
        ('p = { column = "P" accuracy = "1 %" }', 1, "comma or a closing bracket"),
        ('t = [\n  { column = "P" }\n  { column = "Q" }\n]', 3, "comma or a closing bracket"),
        ('p = "1 bar"\np = "2 bar"', 2, "given twice"),
        ("[inputs]\n[inputs]", 2, "given twice"),
        ("fluid = Water", 1, "text in quotes"),
        ('fluid = "Water', 1, "closing quote"),
        ("fluid = “Water”", 1, "straight quotes"),
        ('fluid: "Water"', 1, "Write ="),
        ('fluid\u3000= "Water"', 1, "full-width"),
        ('\xa0fluid = "Water"', 1, "no-break"),
        ('p = { column = "温度（１）"， unit = "K" }', 1, "full-width"),
        ('p = { column = "温度（１）", }', 1, "comma before }"),
        ("```toml", 1, "Markdown"),
        ("; the tube", 1, "starts with #"),
        ("d = { value = 9 mm }", 1, '"9 mm"'),
        ("x = .5", 1, "0.5"),
        ("x = 0,5", 1, "decimal point"),
        ("gauge = True", 1, "lower case"),
        ("date = 2025/03/17", 1, "2025-03-17"),
        ('log = "C:\\data\\a.csv"', 1, "write /"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, line, remedy):
    (tmp_path / "rig.toml").write_text(text, "utf-8")
    with pytest.raises(ConfigError, match=f"line {line},") as caught:
        read_toml(tmp_path / "rig.toml")
    assert remedy in str(caught.value)
