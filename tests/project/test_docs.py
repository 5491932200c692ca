import ast
import re
import runpy
import tomllib

from typer.main import get_command

from cli.main import app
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


def test_the_tutorial_quotes_the_examples_and_gives_commands_that_exist():
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    examples = [path.read_text() for path in EXAMPLES.glob("*.yaml")]
    for quoted in re.findall(r"```yaml\n(.*?)```", tutorial, re.DOTALL):
        assert any(quoted in example for example in examples), quoted
    commands = re.findall(r"^infillopt (\w+) (.*)", tutorial, re.MULTILINE)
    assert len(commands) > 5
    for name, arguments in commands:
        get_command(app).commands[name].make_context(name, arguments.split())
        assert all((ROOT / path).exists() for path in re.findall(r"examples/\S+", arguments))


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


def test_every_module_and_public_class_of_the_source_has_a_docstring():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"][
        "wheel"
    ]["packages"]
    trees = {
        path: ast.parse(path.read_text()) for package in packages for path in (ROOT / package).rglob("*.py")
    }
    lacking = [
        (path, getattr(node, "name", "the module"))
        for path, tree in trees.items()
        for node in (tree, *tree.body)
        if node is tree or (isinstance(node, ast.ClassDef) and not node.name.startswith("_"))
        if not ast.get_docstring(node)
    ]
    assert lacking == []
