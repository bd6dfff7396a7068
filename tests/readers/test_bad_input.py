import gzip
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pipeline.readers import limits, read_log
from schemas.errors import DataError
from schemas.settings.log import LogSettings

FIXTURES = Path(__file__).parent / "fixtures"
CLEAN = "Time,T,P\n" + "".join(f"2025-03-17 10:00:0{row},2{row}.125,1.50E+0{row}\n" for row in range(6))


@pytest.mark.parametrize("lost", range(2, 35))
def test_last_line_cut_anywhere(lost, read):
    log = read(CLEAN[:-lost])
    assert log.channel("P").values.tolist() == [1.5, 15, 150, 1500, 15000]
    assert "cut short" in log.warnings[0].message


def test_whole_last_line_needs_no_line_end(read):
    log = read(CLEAN[:-1])
    assert (log.rows, log.warnings) == (6, [])


def test_whole_number_cut_short(read):
    log = read("t [s],P\n0,1200\n1,1201\n2,1202\n3,12")
    assert log.channel("P").values.tolist() == [1200, 1201, 1202]
    assert "cut short" in log.warnings[0].message


def test_short_last_number_among_numbers_of_all_lengths_is_kept_but_doubted(read):
    log = read("t [s],P\n0,1.5\n1,1.75\n2,0.25\n3,2")
    assert log.channel("P").values.tolist() == [1.5, 1.75, 0.25, 2]
    assert "check that its last value is whole" in log.warnings[0].message


def test_zero_bytes_after_a_power_failure(read):
    log = read(CLEAN + "\0" * 5000)
    assert log.rows == 6
    assert "power failure" in log.warnings[0].message


def test_gzip_cut_short(read):
    packed = gzip.compress(("t [s],x\n" + "".join(f"{row},{row / 8:.3f}\n" for row in range(5000))).encode())
    log = read(packed[: len(packed) // 2])
    assert 2000 < log.rows < 3000
    assert log.channel("x").values.tolist() == [row / 8 for row in range(log.rows)]
    assert "cut short" in log.warnings[0].message


def test_text_among_numbers_is_flagged_with_its_line(read):
    log = read(CLEAN.replace("22.125", "#VALUE!"))
    assert log.channel("T").unreadable == {2: "#VALUE!"}
    assert list(map(str, log.warnings)) == ["run.csv, line 4: '#VALUE!' in column 'T' is not a number."]


def test_missing_columns_are_reported_together(read):
    with pytest.raises(DataError, match=r"(?s)'T_inn'. Did you mean 'T_in'.*'Presure'. Did you mean 'Pressure'"):
        read("T_in,Pressure\n1,2\n", ["T_inn", "Presure"])


@pytest.mark.parametrize(("name", "hint"), [("inlte", "Did you mean 'inlet'"), ("200 W", "write value in place")])
def test_hints_for_a_mistyped_signal_name_and_for_a_constant(name, hint):
    with pytest.raises(DataError, match=hint):
        read_log(FIXTURES / "hioki.CSV", columns=[name])


def test_repeated_name_is_ambiguous(read):
    with pytest.raises(DataError, match="fits 'T #1', 'T #2'"):
        read("T,T\n1,2\n", ["T"])


def test_rows_that_do_not_fit_the_columns(read):
    log = read("t [s],a,b\n0,1,2\n1,1,2,9\n2,1\n3,1,2,valve opened\n4,1,2\n5,1,2\n")
    assert log.time.tolist() == [0, 2, 3, 4, 5]
    assert ["line 3" in log.warnings[0].message, "line 4" in log.warnings[1].message] == [True, True]
    with pytest.raises(DataError, match="line 3: it has 3 cells for 2 columns"):
        read("a,b\n1,2\n1,2,5\n1,2\n", timed=False)


def test_header_may_repeat_but_not_change(read):
    assert read("t [s],a,b\n0,1,2\nt [s],a,b\n1,1,2\n").rows == 2
    with pytest.raises(DataError, match="line 4: another table begins"):
        read("t [s],a,b\n0,1,2\n1,1,2\nt [s],b,a\n2,2,1\n3,2,1\n4,2,1\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"Time,T\n", "no rows"),
        (b"Dear all,\nthe pump is broken.\n", "no rows"),
        (random.Random(1).randbytes(3000), "binary"),
        (bytes(3000), "binary"),
        (b"a,b\n1,2\n" + b"7" * (limits.LINE_BYTES + 1) + b"\n", "line is longer"),
        (b"1," * (limits.COLUMNS + 1) + b"\n", "columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused_in_one_line(content, cause, read):
    with pytest.raises(DataError, match=rf"^\S*run.csv: [^\n]*{cause}[^\n]*$"):
        read(content)


def test_os_errors_pass_through(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_log(tmp_path / "absent.csv")


UNDER_A_CAP = """
import resource, sys
from pathlib import Path
from pipeline.readers import read_log
from schemas.errors import DataError

read_log(Path(sys.argv[1]))
used = int(Path("/proc/self/status").read_text().split("VmData:")[1].split()[0]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (used + 400 * 2**20,) * 2)
for name in sys.argv[2:]:
    try:
        read_log(Path(name))
    except DataError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files and /proc")
def test_limits_hold_under_a_memory_cap(write):
    huge = write(CLEAN, "huge.csv")
    with huge.open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)
    causes = {
        huge: "larger than the limit",
        write(gzip.compress(b"7" * 10**7) * 300, "line.gz"): "line is longer",
        write(
            gzip.compress(b"a,b\n") + gzip.compress((b"1." + b"0" * 500 + b",2\n") * 10**4) * 900, "rows.gz"
        ): "unpacks",
        write((b"1," * 4000 + b"\n") * 900 + b"1\n" * 10**6, "ragged.csv"): "far fewer",
    }
    command = [sys.executable, "-c", UNDER_A_CAP, write(CLEAN), *causes]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=FIXTURES.parents[2])
    for cause, line in zip(causes.values(), result.stdout.splitlines(), strict=True):
        assert cause in line


@pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files")
def test_a_file_of_5_gb_is_allowed(write):
    path = write("t [s],x\n" + "".join(f"{row},1.5\n" for row in range(2000)))
    with path.open("r+b") as file:
        file.truncate(5 * 2**30)
    assert read_log(path, LogSettings(last_line=1001)).rows == 1000  # the rest need not be read to show that


def mutated(content, generator):
    scraps = [b"", b",", b"\t", b"\n", b"\r", b'"', b"\0", b"\xff", b":", b"-", b"9" * 25, b"1e999", b"nan", b" ", b"0"]
    for _ in range(generator.randint(1, 5)):
        at, choice = generator.randrange(len(content) + 1), generator.random()
        if choice < 0.7:
            content = content[:at] + generator.choice(scraps) + content[at + generator.choice([0, 1, 1, 9]) :]
        elif choice < 0.8:
            content = content[:at]
        else:
            lines = content.split(b"\n")
            line = lines.pop(generator.randrange(len(lines)))
            lines.insert(generator.randint(0, len(lines)), line * generator.randint(0, 2))
            content = b"\n".join(lines)
    return content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", sorted(FIXTURES.glob("[a-z]*.*")), ids=lambda path: path.name)
def test_fuzz_finds_only_clear_errors(path, read):
    generator = random.Random(path.name)
    for _ in range(120):
        try:
            log = read(mutated(path.read_bytes(), generator), timed=generator.random() < 0.8)
        except DataError as error:
            assert "run.csv" in str(error)
        else:
            assert all(
                len(channel.values) == log.rows and not np.isinf(channel.values).any() for channel in log.channels
            )
            assert log.time is None or (len(log.time) == log.rows and np.isfinite(log.time).all())
