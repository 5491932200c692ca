"""An uploaded deck is untrusted."""

import io
import stat
import tarfile
import zipfile
from contextlib import suppress

import pytest

from infillopt._deck import limits
from infillopt._deck.local import LocalDeck
from infillopt._deck.reader import Reader
from infillopt.errors import InputError
from reservoir.deck.archive import open_upload
from reservoir.deck.deck import Deck
from tests.harness import decks
from tests.harness.decks import OIL_WATER, edited

PORO = "PORO\n 144*0.2 /\n"


def zipped(files):
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            if isinstance(content, tuple):
                member.external_attr, content = (stat.S_IFLNK | 0o777) << 16, content[0]
            packed.writestr(member, content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w:gz") as packed:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, tuple):
                member.type, member.linkname, content = tarfile.SYMTYPE, content[0], ""
            member.size = len(content)
            packed.addfile(member, io.BytesIO(content.encode()))
    return archive.getvalue()


def test_an_empty_zip_is_refused_for_its_lack_of_a_deck_and_not_as_damaged(tmp_path):
    (tmp_path / "upload").write_bytes(zipped({}))
    with (
        pytest.raises(InputError, match=r"\.DATA"),
        open_upload(tmp_path / "upload", "a.zip", None, tmp_path),
    ):
        pass


either_archive = pytest.mark.parametrize("pack", [zipped, tarred])


@pytest.fixture
def take(tmp_path):
    def take(content, main=None):
        scratch = tmp_path / "scratch"
        upload = decks.write(scratch, {"upload": content})
        with open_upload(upload, "A.DATA", main, scratch) as files:
            reader = Reader(files, scratch)
            Deck.read(reader, scratch)
        return list(reader.files)

    return take


def with_text(text):
    return edited(OIL_WATER, (PORO, text + "\n"))


@either_archive
def test_the_main_file_is_found_and_only_what_it_uses_is_kept(take, pack):
    files = {"f/m/A.DATA": with_text("INCLUDE\n '../PORO.data' /"), "f/PORO.DATA": PORO, "f/notes": "x"}
    assert take(pack(files)) == ["f/m/A.DATA", "f/PORO.DATA"]


def test_of_several_decks_one_must_be_named(take):
    archive = zipped({"A.DATA": OIL_WATER, "B.DATA": OIL_WATER})
    with pytest.raises(InputError, match=r"deck: is needed .* A.DATA, B.DATA"):
        take(archive)
    assert take(archive, "./b.data") == ["B.DATA"]


@pytest.mark.parametrize("reference", ["../../in/p", "../model/../../in/p", "{root}/in/p"])
def test_the_client_packs_a_deck_so_that_its_paths_still_hold(take, tmp_path, reference):
    deck = with_text(f"INCLUDE\n '{reference.format(root=tmp_path)}' /")
    local = LocalDeck(decks.write(tmp_path, {"a/model/A.DATA": deck, "in/p": PORO}))
    main = local.pack(archive := io.BytesIO())
    assert [name.split("/")[-2:] for name in take(archive.getvalue(), main)] == [
        ["model", "A.DATA"],
        ["in", "p"],
    ]


@pytest.mark.parametrize(
    "word", ["PYACTION", "  pyaction", "PyActionX", "PYINPUT", "SLAVES", "CARFIN", "DUALPORO"]
)
def test_a_keyword_that_runs_code_or_is_unsupported_is_refused_by_name(take, word):
    files = {"A.DATA": with_text("INCLUDE\n x /"), "x": f"{PORO}{word}\n 'A' /\n"}
    with pytest.raises(InputError, match=f"x, line 3: {word.strip().upper()[:8]} is refused"):
        take(zipped(files))


@pytest.mark.parametrize("keyword", ["INCLUDE", "import", "GDFILE", "RESTART"])
@pytest.mark.parametrize(
    "reference", ["{folder}/secret", "../secret", "..\\secret", "$UP/secret", "$ROOT/secret"]
)
def test_a_deck_can_name_nothing_outside_its_upload(take, tmp_path, keyword, reference):
    decks.write(tmp_path, {"secret": PORO, "secret.UNRST": PORO})
    paths = f"PATHS\n 'UP' '..' /\n 'ROOT' '{tmp_path}' /\n/\n"
    with pytest.raises(InputError, match=f"{keyword.upper()} names .*secret.*, which is not in the upload"):
        take(with_text(f"{paths}{keyword}\n '{reference.format(folder=tmp_path)}' 1 /"))


@either_archive
def test_a_link_is_not_followed(take, tmp_path, pack):
    secret = decks.write(tmp_path, {"secret": PORO})
    with pytest.raises(InputError, match="p: is a link"):
        take(pack({"A.DATA": with_text("INCLUDE\n p /"), "p": (str(secret),)}))


@either_archive
@pytest.mark.parametrize("name", ["../escaped", "a/../../escaped", "..\\escaped", "{folder}/escaped"])
def test_an_archive_cannot_write_outside_its_folder(take, tmp_path, pack, name):
    with pytest.raises(InputError, match="outside its own folder"):
        take(pack({"A.DATA": OIL_WATER, name.format(folder=tmp_path): "x"}))
    assert not list(tmp_path.rglob("escaped"))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "A.DATA, line 27: INCLUDE names x, which is not in the upload"),
        (
            {"x": "INCLUDE\n y /", "y": "\nINCLUDE\n x /"},
            "y, line 2: INCLUDE makes x include itself: x > y > x",
        ),
        ({"x": "PORO\n 100*0.2"}, "x, line 1: PORO is cut short"),
        ({"x": "PORO\n 100*0.2\nCOPY\n/"}, "x, line 1: PORO is cut short"),
        ({"x": "EQUALS\n PORO 0.2 /\n"}, "x, line 1: EQUALS is cut short"),
        ({"x": "0.2 0.2 /"}, "x, line 1: '0.2 0.2 /' is neither a keyword nor part of one"),
        ({"x": "PORO\0\0\0"}, "x: is a binary file"),
        ({"x": "INCLUDE\n '$NO/y' /"}, r"uses the alias \$NO, which no PATHS"),
        ({"x": "INCLUDE\n Yy /", "YY": "", "yy": ""}, "names Yy, which could be YY or yy"),
        (
            {"x" * n: f"INCLUDE\n {'x' * (n + 1)} /" for n in range(1, 50)},
            "nested deeper than the limit of 32",
        ),
    ],
)
def test_a_broken_deck_is_refused_with_the_file_named(take, files, message):
    with pytest.raises(InputError, match=message):
        take(zipped({"A.DATA": with_text("INCLUDE\n x /"), **files}))


@either_archive
@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("FILES", 2, "more than the limit of 2 files"),
        ("UNPACKED_BYTES", 10_000, "unpacks to more than"),
        ("PACKING_RATIO_FROM", 1, "unpacks to more than"),
        ("INCLUDES", 50, "passes the limit of 50 inclusions"),
        ("KEYWORDS", 50, "passes the limit of 50 keywords"),
        ("LINE_CHARACTERS", 1000, "y: has a line longer than"),
    ],
)
def test_each_limit_is_held(take, monkeypatch, pack, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    last = " " * 10**6 if limit in ("LINE_CHARACTERS", "UNPACKED_BYTES", "PACKING_RATIO_FROM") else PORO
    with pytest.raises(InputError, match=message):
        take(pack({"A.DATA": with_text("INCLUDE\n x /"), "x": "INCLUDE\n y /\n" * 100, "y": last}))


@either_archive
def test_a_damaged_archive_is_refused_wherever_the_damage_is(take, pack):
    whole = pack({"A.DATA": OIL_WATER})
    with pytest.raises(InputError, match="the archive is damaged"):
        take(whole[: len(whole) // 2])
    for place in range(4, len(whole), 3):
        with suppress(InputError):
            assert take(whole[:place] + b"\xff" + whole[place + 1 :])
