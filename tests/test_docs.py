"""The docs work as written."""

import re
import shlex
import warnings
from pathlib import Path

import pytest

from sjrpm import InputWarning, load_scenario, run
from sjrpm.config.sources import bundled_names
from sjrpm.files.bundled import copy_starter

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STARTER = ROOT / "scenarios" / "starter"
STARTERS = sorted(
    path.relative_to(STARTER).as_posix()
    for path in STARTER.rglob("*.toml")
    if re.search(r"^extends", path.read_text("utf-8"), re.MULTILINE)
)
# Words of a warning that an example may give, and a word of the passage in its page or file that explains it.
EXPLAINED = {
    "has no estimate and is left out": "no estimate",
    "the run starts in 1999": "2001",
    "priors are those of juvenile coho": "coho",
    "is not scored in 2024": "2024",
    "fell short": "short",
    "fell below one fish": "below one fish",
}


def unexplained(warned, text):
    passages = [" ".join(passage.split()) for passage in text.split("\n\n") if "warn" in passage]
    explained = [words for words, why in EXPLAINED.items() if any(why in passage for passage in passages)]
    return [said for said in warned if not any(words in said for words in explained)]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.stem
)
def test_each_pages_commands_run_in_a_new_folder(page, cli, tmp_path, monkeypatch):
    assert cli("init", tmp_path).code == 0
    monkeypatch.chdir(tmp_path)
    names, warned = {}, []
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
                exec(code, names)
            warned += [str(warning.message) for warning in caught if warning.category is InputWarning]
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line)
            outcome = cli(*arguments)
            assert (program, outcome.code) == ("sjrpm", 0), f"{line}\n{outcome.err}"
            warned += re.findall(r"^Warning: (.*)", outcome.err, re.MULTILINE)
    assert unexplained(warned, page.read_text("utf-8")) == []


@pytest.mark.parametrize("name", [*bundled_names("scenario"), *STARTERS])
def test_no_bundled_scenario_gives_a_warning_that_it_does_not_explain(name, tmp_path):
    copy_starter(tmp_path)
    path = tmp_path / name if name in STARTERS else ROOT / "scenarios" / f"{name}.toml"
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        run(path if name in STARTERS else name)
    assert unexplained([str(warning.message) for warning in caught], path.read_text("utf-8")) == []


@pytest.mark.parametrize("page", ["scenarios.md", "actions.md"])
def test_the_scenario_examples_load(page, tmp_path):
    examples = blocks(ROOT / "docs" / page, "toml")
    assert examples
    for _, code in examples:
        (tmp_path / "example.toml").write_text(code, "utf-8")
        assert load_scenario(tmp_path / "example.toml").notices == []


@pytest.mark.parametrize(
    "page",
    [*PAGES, *ROOT.glob("forcing_data/*.md"), *ROOT.glob("scenarios/*/*.md")],
    ids=lambda page: page.stem,
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_tutorial_quotes_a_real_run(cli, tmp_path):
    quoted = blocks(ROOT / "docs" / "tutorial.md", "output")[0][1]
    assert quoted in cli("run", "outlook", "-o", tmp_path / "outlook.nc").out


def test_ci_calls_the_readmes_test_command():
    command = blocks(ROOT / "README.md", "text")[0][1].splitlines()[1]
    assert "pytest" in command
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")
