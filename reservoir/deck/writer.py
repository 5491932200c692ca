"""Write keywords as the file that Flow runs, and trace Flow's line numbers back to the user's files."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path

from infillopt._deck.keyword import Keyword
from infillopt._deck.reader import FOLDER_LINK

CASE = "CASE"

_PLACE = re.compile(rf"(?:\S*/)?({CASE}\.DATA|FILE\d+\.inc),? (?:at )?line:? (\d+)")


def keyword_text(keyword: Keyword) -> str:
    if keyword.stored:
        return f"INCLUDE\n '{FOLDER_LINK}/{keyword.stored}' /\n"
    return "\n".join(filter(None, (keyword.written or keyword.name, keyword.body))) + "\n"


def write_case(keywords: Sequence[Keyword], deck_folder: Path, folder: Path) -> None:
    (folder / FOLDER_LINK).symlink_to(deck_folder)
    (folder / f"{CASE}.DATA").write_text("".join(map(keyword_text, keywords)), "utf-8")


def in_users_terms(message: str, keywords: Sequence[Keyword]) -> str:
    """Replace each place in the copy with the place in the user's files."""
    first_lines = [1]
    for keyword in keywords:
        first_lines.append(first_lines[-1] + keyword_text(keyword).count("\n"))
    stored = {keyword.stored: keyword for keyword in keywords}

    def original(match: re.Match[str]) -> str:
        line = int(match[2])
        if match[1] in stored:
            keyword, offset = stored[match[1]], line - 1
        else:
            index = bisect_right(first_lines, line, hi=len(keywords)) - 1
            keyword, offset = keywords[index], line - first_lines[index]
        if not keyword.file:
            return f"the {keyword.name} that infillopt wrote"
        return f"{keyword.file}, line {keyword.line + offset}"

    def with_place(match: re.Match[str]) -> str:
        """Older Flows name an unknown keyword, but not its place."""
        keyword = next((keyword for keyword in keywords if keyword.name == match[1]), None)
        return f"{match[0]}, in {keyword.file}, line {keyword.line}" if keyword else match[0]

    return re.sub(r"Unknown keyword: (\S+)", with_place, _PLACE.sub(original, message))
