"""A worker's use of its disk is bounded."""

import os

import pytest

from runtime.folders import Cache, scratch_folder


def fill(folder):
    (folder / "file").write_bytes(b"x" * 100)


def test_the_cache_drops_what_has_gone_unused_longest_but_nothing_in_use(tmp_path):
    cache = Cache(tmp_path, limit_bytes=250)
    with cache.entry("in use", fill) as held:
        os.utime(held, (0, 0))
        for age, name in enumerate(["old", "newer", "newest"], 1):
            with cache.entry(name, fill) as entry:
                os.utime(entry, (age, age))
    assert sorted(entry.name for entry in (tmp_path / "cache").iterdir()) == ["in use", "newer", "newest"]


def test_an_entry_that_fails_to_fill_is_not_kept(tmp_path):
    cache = Cache(tmp_path, limit_bytes=250)
    with pytest.raises(ZeroDivisionError), cache.entry("deck", lambda folder: fill(folder) or 1 / 0):
        pass
    assert list(tmp_path.glob("*/*")) == []


def test_a_killed_processs_folder_is_cleared_away_and_a_living_ones_is_not(tmp_path):
    with scratch_folder(tmp_path) as living:
        (left := living.with_name("left")).mkdir()
        for folder in (living, left):
            os.utime(folder, (0, 0))
        with scratch_folder(tmp_path):
            assert (living.exists(), left.exists()) == (True, False)
    assert not living.exists()
