import json
from pathlib import Path

from pipeline.cli.app import main

GRAPHTEC = str(Path(__file__).parent / "fixtures/graphtec.CSV")


def test_json(capsys):
    assert main(["inspect", GRAPHTEC, "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    facts = {"format": "graphtec", "encoding": "cp932", "rows": 4, "time_span": 1.5, "sampling_rate": 2}
    channel = {"name": "CH1", "unit": "ﾟC", "valid": 3, "first": 20.5, "last": 23, "max": 23, "bad_lines": [14]}
    assert found.items() >= facts.items()
    assert found["channels"][0].items() >= channel.items()


def test_table_and_csv(capsys):
    main(["inspect", GRAPHTEC])
    table = capsys.readouterr().out
    assert all(text in table for text in ["2025-04-03 10:00:00", "2 Hz", "入口", "line 14"])
    main(["inspect", GRAPHTEC, "--format", "csv"])
    assert capsys.readouterr().out.splitlines()[2] == "CH2,V,4,1.5,2.0,-0.25,2.0,0,0,0"


def test_settings_from_a_rig_file_saved_by_notepad(write, capsys):
    log, rig = write("t [s]\tq\n0\t1,234\n"), write('[log]\r\ndecimal = ","\r\n', "rig.toml", "utf-16")
    assert main(["inspect", str(log)]) == 1
    assert main(["inspect", str(log), "--rig", str(rig), "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["channels"][0]["first"] == 1.234


def test_wrong_command_or_settings(write, tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "absent.csv")]) == 2
    assert main(["inspect", GRAPHTEC, "--rig", str(write('[log]\ntimezone = "Mars"', "rig.toml"))]) == 2
    assert "log.timezone: 'Mars' is not a time zone" in capsys.readouterr().err
