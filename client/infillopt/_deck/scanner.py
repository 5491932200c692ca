"""Split one file into keywords.

Flow's parser knows the shape of 1,200 keywords, but it cannot say where each one stood, may exit or loop
on a bad deck, and is not on every client. This scanner knows only the keywords in `vocabulary`. It may take
a line of another keyword's data for a keyword, which does no harm, since both are written out again as
they came. What would do harm is the reverse, so a guarded word that starts a line of data is quoted.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

from infillopt._deck import limits, vocabulary
from infillopt._deck.keyword import Keyword
from infillopt._deck.text import blocks_of_lines
from infillopt.errors import InputError

# Where to keep a large array. Without it, the array's numbers are passed over.
NewFile = Callable[[], Path] | None

_LARGE = 1 << 15
_NOT_A_NUMBER = re.compile(r"[^0-9eEdD.*+\-\n\t ,]")
_INVISIBLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\xa0\u2000-\u200b\u2028\u2029\u202f\u3000\ufeff]")
_QUOTED_COMMENT_OR_SLASH = re.compile(r"""'[^']*'|"[^"]*"|--|/""")
_PADDED = re.compile(r"'([^']*)'")
_FIRST_WORD = re.compile(r"([A-Za-z][A-Za-z0-9_+-]*)(?![^ ,/])(.*)")
# Flow drops the top bit of a byte when it looks for blanks, so only a letter, digit or quote ends them.
_LEADING_WORD = re.compile(r"""[^A-Za-z0-9'"/]*([A-Za-z][A-Za-z0-9_+-]*)""")


def scan(file: IO[bytes], name: str, new_file: NewFile) -> Iterator[Keyword]:
    """The keywords of a file in order. The file is read no further than the caller asks."""
    scanner = _Scanner(name, new_file)
    for block in blocks_of_lines(file, name):
        if scanner.takes_numbers(block):
            continue
        for line in block[:-1].split("\n"):
            if finished := scanner.read(line):
                yield finished
            if scanner.ends_the_file:
                break
        if scanner.ends_the_file:
            break
    if last := scanner.finish():
        yield last


class _Draft:
    """A keyword whose data is still being read."""

    def __init__(self, head: Keyword, new_file: NewFile) -> None:
        self.head = head
        self.record_is_open = False
        self.records = 0
        self._list_is_closed = False
        self._new_file = new_file
        self._lines: list[str] = []
        self._size = 0
        self._path: Path | None = None

    @property
    def awaits_data(self) -> bool:
        name = self.head.name
        if name in vocabulary.LISTS:
            return not self._list_is_closed
        return self.record_is_open or (name in vocabulary.ONE_RECORD and not self.records)

    @property
    def is_complete(self) -> bool:
        return self.head.name in vocabulary.KNOWN and not self.awaits_data

    @property
    def is_array(self) -> bool:
        return self.head.name not in vocabulary.KNOWN

    def add(self, text: str, *, closes: bool) -> None:
        if text:
            self._list_is_closed |= text == "/" and not self.record_is_open
            self.records += closes
            self.record_is_open = not closes
        self._lines.append(text)
        self._size += len(text) + 8
        if self._size > _LARGE and self.is_array:
            self._store()
        elif self._size > limits.TEXT_CHARACTERS:
            raise self.head.error(f"is longer than {limits.size_in_words(limits.TEXT_CHARACTERS)}")

    def finish(self) -> Keyword:
        if self.awaits_data:
            raise self.head.error("is cut short: its data does not end with a slash")
        if self._path:
            self._store()
            return replace(self.head, stored=self._path.name)
        return replace(self.head, body="\n".join(self._lines).rstrip("\n"))

    def _store(self) -> None:
        if self._new_file:
            if self._path is None:
                self._path = self._new_file()
                self._lines.insert(0, self.head.written or self.head.name)
            with self._path.open("a", encoding="utf-8") as file:
                file.writelines(f"{line}\n" for line in self._lines)
        self._lines, self._size = [], 0


class _Scanner:
    def __init__(self, file: str, new_file: NewFile) -> None:
        self._file = file
        self._new_file = new_file
        self._line = 0
        self._draft: _Draft | None = None
        self._skipping = False
        self._title_is_due = False

    @property
    def ends_the_file(self) -> bool:
        return self._draft is not None and self._draft.head.name in ("END", "ENDINC")

    def takes_numbers(self, block: str) -> bool:
        """Take a block from the middle of an array whole, which is far faster than line by line."""
        draft = self._draft
        if self._skipping or not (draft and draft.record_is_open and draft.is_array):
            return False
        if "--" in block or _NOT_A_NUMBER.search(block):
            return False
        self._line += block.count("\n")
        draft.add(block[:-1], closes=False)
        return True

    def read(self, line: str) -> Keyword | None:
        """Take the next line. If it starts a keyword, return the one that it ends."""
        self._line += 1
        draft = self._draft
        text, closes = _cleaned(
            line, divides=draft is not None and draft.head.name in vocabulary.HAS_DIVISION
        )
        match = _FIRST_WORD.fullmatch(text)
        word, rest = (match[1].upper(), match[2].strip()) if match else ("", "")
        if word[:8] in vocabulary.KNOWN:
            word = word[:8]
        if self._is_title(text, word):
            return None
        if self._skipping or word in ("SKIP", "SKIP100", "ENDSKIP"):
            self._skipping, text = word != "ENDSKIP", ""
        elif word and self._starts_keyword(word, rest, closes):
            return self._start(word, line)
        elif draft and draft.head.name in vocabulary.READS_A_FILE and draft.awaits_data:
            text, closes = _with_quoted_path(line) if text and not draft.record_is_open else (text, closes)
        elif text not in ("", "/") and (draft is None or draft.is_complete):
            cause = f"{text!r:.60} is neither a keyword nor part of one; put -- before a comment"
            if draft and draft.head.name == "RUNSPEC":
                cause += f". If it is no comment, {vocabulary.FIXED_FORMAT}"
            raise InputError.at(f"{self._file}, line {self._line}", cause)
        if draft:
            draft.add(_guarded(text), closes=closes)
        return None

    def finish(self) -> Keyword | None:
        return self._draft.finish() if self._draft else None

    def _is_title(self, text: str, word: str) -> bool:
        if not (self._title_is_due and self._draft and text):
            return False
        self._title_is_due = False
        was_left_blank = self._line > self._draft.head.line + 1
        return not (was_left_blank and 0 < len(text) == len(word) <= 8)

    def _starts_keyword(self, word: str, rest: str, closes: bool) -> bool:
        draft = self._draft
        if draft is None or draft.is_complete:
            return True
        if draft.awaits_data:
            is_mnemonic = draft.head.name.startswith("RPT") and word in ("WELSPECS", "SUMMARY", "FAULTS")
            return word in vocabulary.LANDMARKS and not rest and not is_mnemonic
        return not closes or word in vocabulary.GUARDED or word in vocabulary.LANDMARKS

    def _start(self, word: str, line: str) -> Keyword | None:
        finished = self.finish()
        head = Keyword(word, file=self._file, line=self._line)
        if cause := vocabulary.REFUSED.get(word):
            raise head.error(f"is refused: {cause}")
        self._draft = _Draft(head, self._new_file)
        self._title_is_due = word == "TITLE"
        rest = "".join(_INVISIBLE.sub(" ", line).split(maxsplit=1)[1:])
        if word in vocabulary.READS_A_FILE:
            path, closes = _with_quoted_path(rest)
            if closes and path != "/":
                self._draft.add(path, closes=True)
        elif word not in vocabulary.KNOWN and (written := _cleaned(line, divides=False)[0]) != word:
            self._draft.head = replace(head, written=written)
        return finished


def _cleaned(line: str, *, divides: bool) -> tuple[str, bool]:
    """The line without its comment or what follows its slash, and whether it has that slash."""
    line = _INVISIBLE.sub(" ", line)
    closes = False
    for match in _QUOTED_COMMENT_OR_SLASH.finditer(line):
        closes |= match.group() == "/"
        if match.group() == "--" or (closes and not divides):
            line = line[: match.end() if match.group() == "/" else match.start()]
            break
    if "'" in line:  # Flow refuses a padded name such as 'INJ1 '
        line = _PADDED.sub(lambda match: f"'{match[1].strip() or match[1]}'", line)
    return line.strip(" ,"), closes


def _with_quoted_path(line: str) -> tuple[str, bool]:
    """A record that starts with a path, which may hold slashes even if it has no quotes."""
    line = _INVISIBLE.sub(" ", line).strip()
    if bare := re.match(r"""(?!--)([^'" ]*[^'" /])(.*)""", line):
        line = f"'{bare[1]}' {bare[2]}"
    return _cleaned(line, divides=False)


def _guarded(text: str) -> str:
    match = _LEADING_WORD.match(text)
    if match is None or match[1].upper()[:8] not in vocabulary.GUARDED:
        return text
    return f"'{match[1]}'{text[match.end() :]}"
