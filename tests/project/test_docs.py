import re
import runpy

import infillopt
from tests.harness.decks import EXAMPLES, ROOT


def test_the_reference_is_what_the_schema_gives():
    assert (ROOT / "docs/reference.md").read_text() == runpy.run_path(str(ROOT / "docs/make_reference.py"))[
        "reference"
    ]()


def test_the_readmes_study_is_the_example():
    assert (EXAMPLES / "whole_field.yaml").read_text() in (ROOT / "README.md").read_text()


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


def test_the_tutorial_names_every_example():
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    assert set(re.findall(r"^\| `(\w+\.yaml)`", tutorial, re.MULTILINE)) == {
        path.name for path in EXAMPLES.glob("*.yaml")
    }


def test_the_clients_page_names_all_that_the_client_offers():
    words = set(re.findall(r"\w+", (ROOT / "docs/python.md").read_text()))
    methods = [name for kind in (infillopt.Client, infillopt.Study) for name in vars(kind) if name[0] != "_"]
    assert {*infillopt.__all__, *methods} - words == set()


def test_the_architecture_names_every_package():
    packages = {path.parent.name for path in ROOT.glob("[a-z]*/**/__init__.py")}
    text = (ROOT / "docs/architecture.md").read_text()
    assert {name for name in packages if f"{name}/`" not in text} == set()


def test_every_path_that_the_docs_name_exists():
    folders = "|".join(path.name for path in ROOT.iterdir() if (path / "__init__.py").exists())
    text = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    paths = set(re.findall(rf"`((?:{folders})/[\w/]+\.py)`", text))
    assert len(paths) > 5
    assert {path for path in paths if not (ROOT / path).exists()} == set()
