import re
import runpy

from tests.harness.decks import EXAMPLES, ROOT


def test_the_reference_is_what_the_schema_gives():
    assert (ROOT / "docs/reference.md").read_text() == runpy.run_path(str(ROOT / "docs/make_reference.py"))[
        "reference"
    ]()


def test_the_readmes_study_is_the_example():
    assert (EXAMPLES / "mature.yaml").read_text() in (ROOT / "README.md").read_text()


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if heading else [""]
            assert heading in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                page.name,
                heading,
            )
