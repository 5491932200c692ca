"""Properties of the deck scanner and the schedule editor."""

import io
import re
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from infillopt._deck import text, vocabulary
from infillopt._deck.keyword import Keyword
from infillopt._deck.scanner import scan
from infillopt.errors import InputError
from reservoir.deck.deck import Deck
from reservoir.deck.schedule import Schedule, dates_keyword
from reservoir.deck.writer import keyword_text

ITEMS = st.sampled_from(["1", "-2.5e-3", "P1", "OPEN", "'A B'", "'x/y'", "'--'", "'P*'", None])
RECORDS = st.lists(ITEMS, min_size=2, max_size=6)
KEYWORDS = st.one_of(
    st.tuples(st.sampled_from(["OIL", "SCHEDULE", "NOECHO", "FOPT"]), st.just([])),
    st.tuples(
        st.sampled_from(["WELSPECS", "WCONPROD"]), st.lists(RECORDS, max_size=3).map(lambda rs: [*rs, []])
    ),
    st.tuples(
        st.sampled_from(["PORO", "SWOF"]), st.lists(st.lists(st.sampled_from("0123"), min_size=1), min_size=1)
    ),
)
COMMENTS = st.sampled_from(["", " ", " -- it's ø / END", "\t--INCLUDE"])


def scanned(content):
    return list(scan(io.BytesIO(content), "A.DATA", None))


@given(
    keywords=st.lists(KEYWORDS, max_size=8),
    random=st.randoms(use_true_random=False),
    comments=st.lists(COMMENTS, min_size=1),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "latin-1", "utf-16"]),
)
def test_layout_and_encoding_change_nothing_but_the_line_numbers(
    keywords, random, comments, newline, encoding
):
    lines, starts = [], []
    for name, records in keywords:
        lines += [random.choice(comments)] * random.randrange(2)
        starts.append(len(lines) + 1)
        lines.append(
            random.choice(["", "  ", "\t"]) + random.choice([name, name.lower()]) + random.choice(comments)
        )
        for record in records:
            items = ["1*" if item is None else item for item in record]
            cut = random.randrange(len(items) + 1)
            lines.append(random.choice([" ", ", ", "\t"]).join(items[:cut]) + random.choice(comments))
            lines.append(" ".join(items[cut:]) + random.choice(["/", " / it's done / END"]))
    found = scanned(newline.join(lines).encode(encoding))
    assert [(keyword.name, list(keyword.records())) for keyword in found] == keywords
    assert [keyword.line for keyword in found] == starts


PIECES = [
    "INCLUDE",
    "pyaction",
    "IMPORTER",
    "RestartX",
    "PYINPUT",
    "WOPR",
    "WELSPECS",
    "TITLE",
    "SKIP",
    "ENDSKIP",
]
PIECES += [
    "UDQ",
    "RPTSOL",
    "X",
    "/",
    "'",
    '"',
    "--",
    "\n",
    "\n",
    "\n",
    "\r",
    " ",
    ",",
    "1",
    "\x01",
    "\xa0",
    "\xac",
]


@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_no_text_can_slip_a_guarded_keyword_past_the_reader(content):
    try:
        keywords = scanned(content.encode("latin-1"))
    except InputError:
        return
    checked = [keyword.name for keyword in keywords if keyword.name in vocabulary.GUARDED]
    # As Flow sees it: bytes without their top bit, and 8 characters of each line's first word.
    written = bytes(byte & 0x7F for byte in "".join(map(keyword_text, keywords)).encode()).decode()
    words = (re.split(r"[\x01\s,]+", line.strip("\x01 \t\r,"))[0].upper()[:8] for line in written.split("\n"))
    assert [word for word in words if word in vocabulary.GUARDED] == checked
    assert not set(checked) & set(vocabulary.REFUSED)


def test_a_large_array_goes_to_a_file_whole_and_lines_are_still_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 1000)
    values = [f"{n}.5e-1" for n in range(30_000)]
    content = "\n".join(["PORO", *values[:9000], "-- layer 2", *values[9000:], "/", "OIL"])
    poro, oil = scan(io.BytesIO(content.encode()), "A.DATA", lambda: tmp_path / "FILE1.inc")
    assert (poro.body, oil.line) == ("", 30_004)
    assert Deck(tmp_path, {}).with_body(poro).first_record() == values


BEGINS = datetime(2020, 1, 1)


def schedule_of(keywords):
    sections = {
        "RUNSPEC": [Keyword.of("START", [1, "JAN", 2020])],
        "SCHEDULE": [Keyword("SCHEDULE"), *keywords],
    }
    return Schedule.of(Deck(Path(), sections))


def events(schedule):
    times = [schedule.begins, *(step.until for step in schedule.steps)]
    return [
        (time, keyword)
        for time, step in zip(times, schedule.steps, strict=False)
        for keyword in step.keywords
    ]


@given(
    steps=st.lists(
        st.tuples(st.sampled_from([0.25, 1, 30.4375, 31, 365, 0.0001]), st.booleans()), max_size=12
    ),
    start=st.integers(0, 900),
    length=st.integers(1, 900),
)
def test_cutting_a_schedule_moves_no_event_and_ends_exactly_on_the_days(steps, start, length):
    times = list(accumulate((timedelta(days) for days, _ in steps), initial=BEGINS))
    keywords = [Keyword("EVENT0")]
    for n, ((days, by_date), time) in enumerate(zip(steps, times[1:], strict=True), 1):
        keywords.append(
            dates_keyword(time) if by_date and not time.microsecond else Keyword.of("TSTEP", [days])
        )
        keywords.append(Keyword(f"EVENT{n}"))
    start, end = BEGINS + timedelta(start), BEGINS + timedelta(start + length)
    schedule = schedule_of(keywords)
    history, forecast = schedule.split(start, end)
    rewritten = schedule_of(list(schedule.keywords([*history, *forecast])))
    ends = [BEGINS, *(step.until for step in rewritten.steps)]
    assert (ends[len(history)], ends[-1]) == (start, end)
    assert all(earlier < later for earlier, later in pairwise(ends))
    assert events(rewritten) == [(time, Keyword(f"EVENT{n}")) for n, time in enumerate(times) if time < end]
