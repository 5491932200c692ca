"""report.html: the page's own scripts and a study's data, in one file that needs no network."""

import hashlib
import re
from base64 import b64encode
from functools import cache

from pydantic_core import to_json

from api.page import WEB

# Each after those that it imports. No two declare the same name, so together they make one script.
_MODULES = (
    *("dom.js", "format.js", "charts.js", "shades.js", "ground.js", "map.js", "oilmap.js", "section.js"),
    *("spread.js", "inputs.js", "wells.js", "agenda.js", "results.js", "report.js"),
)

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>infillopt report</title>
<link rel="icon" href="data:,">
<style>{style}</style>
</head>
<body>
<main><noscript>This report needs JavaScript.</noscript></main>
<script type="application/json" id="study">{data}</script>
<script>{library}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def report_html(study: dict[str, object]) -> str:
    # With no "<" in it, a name cannot end the script element.
    return _PAGE.format(
        data=to_json(study).decode().replace("<", "\\u003c"), policy=report_policy(), **_assets()
    )


def report_policy() -> str:
    digests = (hashlib.sha256(_assets()[name].encode()).digest() for name in ("library", "script", "style"))
    library, script, style = (f"'sha256-{b64encode(digest).decode()}'" for digest in digests)
    return f"default-src 'none'; script-src {library} {script}; style-src {style}; img-src data:"


@cache
def _assets() -> dict[str, str]:
    modules = "".join((WEB / name).read_text("utf-8") for name in _MODULES)
    return {
        "style": (WEB / "style.css").read_text("utf-8"),
        "library": (WEB / "vendor/chart.umd.min.js").read_text("utf-8"),
        "script": re.sub(r"^import .*\n|^export ", "", modules, flags=re.MULTILINE),
    }
