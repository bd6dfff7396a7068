import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.workbench.toml_lists import Entry, listed, with_list

TEXTS = [
    "",
    '# only a comment\nnotes = "no line end"',
    '# one\nsteady.min_step = "1 %"  # two\n\n# three\n[inputs]\na = 1\n',
    '# one\nsteady = { min_step = "1 %" }\nexclude = [{ point = 1 }, { point = 2 }]  # two\n',
    "[steady]  # one\nwindows = [\n  # two\n  { start = 1 },\n  # three\n  { start = 2 }\n]\n\n# four\n[log]\n",
    "# one\n[[steady.windows]]\nstart = 1\n\n# two\n[[steady.windows]]\nstart = 2\n\n# three\n[log]\nb = 2\n",
    "[[exclude]]\npoint = 1\n\n# one\n[inputs]\na = 1\n\n# two\n[[exclude]]\npoint = 2\n# three\n",
    "[steady]\nmin_samples = 3\n\n# one\n[inputs]\na = 1\n\n# two\n[[steady.windows]]\nstart = 1\n",
    'notes = """\n[[exclude]]\n"""\n[steady]\nwindows = [{ start = 1 }]\n\n[[exclude]]\n# one\npoint = [\n[1]]\n',
    "[steady]  # one\nwindows = [  # two\n  { start = 1 },  # three\n  { start = '#' },\n]  # four\n",
    "[[exclude]]  # one\npoint = 1  # two\n[[steady.windows]]\nstart = 1  # three\n",
    "exclude = []\nsteady.windows = [{ start = 1 }]\n# one\n[inputs]\na = 1\n",
]
COMMENT = r"# (one|two|three|four|only)"
STEPS = st.tuples(
    st.sampled_from(["exclude", "steady.windows"]),
    st.sampled_from(["add", "add", "change", "remove", "clear"]),
    st.integers(0, 3),
    st.text(max_size=8),
)


@pytest.mark.parametrize("text", TEXTS)
@given(steps=st.lists(STEPS, min_size=1, max_size=5))
def test_any_way_of_writing_a_list_takes_any_change_and_keeps_its_comments(text, steps):
    comments = re.findall(COMMENT, text)
    for key, action, index, words in steps:
        entries = [Entry(values, place) for place, values in enumerate(listed(tomllib.loads(text), key) or [])]
        if action == "add" or not entries:
            entries.insert(index, Entry({"reason": words}))
        elif action == "change":
            entries[index % len(entries)].values |= {"reason": words, "critical": True}
        else:
            entries = [entry for entry in entries if action == "remove" and entry.place != index % len(entries)]
        is_kept = entries or index % 2  # as an empty list
        text = with_list(text, key, entries if is_kept else None)
        assert listed(tomllib.loads(text), key) == ([entry.values for entry in entries] if is_kept else None)
    assert re.findall(COMMENT, text) == comments


def test_a_comment_stays_above_its_table():
    text = "[[exclude]]\npoint = 1\n\n# Measured again.\n[inputs]\na = 1\n"
    changed = with_list(text, "exclude", [Entry({"point": 1}, 0), Entry({"point": 2})])
    assert changed == "[[exclude]]\npoint = 1\n\n[[exclude]]\npoint = 2\n\n# Measured again.\n[inputs]\na = 1\n"
    assert with_list(text, "exclude", None) == "# Measured again.\n[inputs]\na = 1\n"
