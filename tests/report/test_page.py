import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import xarray as xr

import sjrpm
from sjrpm.notices.notice import Weight, as_stored, say
from sjrpm.report import list_figures, plot, write_page
from sjrpm.report.kinds import presenters
from sjrpm.report.settings import difference_table

STORED = Path(__file__).parents[1] / "released" / "format-3"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --enable-logging=stderr"
)
# A frame can be narrower than the least width that Chromium allows a window.
FRAMES = """<!doctype html><body><script>
const all = () => [...document.querySelectorAll("iframe")];
onload = () => document.body.textContent = JSON.stringify(all().map(frame => {
  const page = frame.contentDocument, root = page.documentElement;
  page.querySelectorAll("details").forEach(part => part.open = true);
  return {
    spill: root.scrollWidth - root.clientWidth,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    images: page.images.length,
    broken: [...page.images].filter(image => !image.naturalWidth).length,
    least_scale: Math.min(...[...page.images].map(image => image.width / image.naturalWidth)),
  };
}));
console.log("frames written");
</script>"""


def browse(page, folder, task):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        BROWSER,
        *FLAGS.split(),
        *as_root,
        f"--user-data-dir={folder / 'profile'}",
        task,
        page.as_uri(),
    ]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)


def test_a_run_is_one_small_file_with_its_answer_first(run, run_page):
    text = run_page.read_text(encoding="utf-8")
    assert run_page.stat().st_size < 3e6
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', text))
    assert "url(" not in text
    assert text.count("<figure>") == text.count("<figcaption>") == 9
    assert text.count("<img") == len(re.findall(r'<img alt="[^"]{30,}"', text))
    final = int(run["census"].sel(species="razorback", stage="adult", year=2010).sum())
    opening = text[text.index('id="answer"') : text.index('id="rest"')]
    assert f"{final:,} in 2010" in opening
    assert "overshot later field estimates" in opening
    assert f">{final:,}</td>" in text


@pytest.mark.skipif(not BROWSER, reason="needs Chromium on the PATH")
def test_it_opens_offline_at_both_widths(run_page, tmp_path):
    frames = "".join(f'<iframe width="{width}" src="{run_page.as_uri()}"></iframe>' for width in (1280, 390))
    (tmp_path / "frames.html").write_text(FRAMES + frames, encoding="utf-8")
    shown = browse(tmp_path / "frames.html", tmp_path, "--dump-dom")
    # The page's security policy turns any outside request into a message on the console.
    console = [line for line in shown.stderr.splitlines() if ":CONSOLE" in line]
    assert ["frames written" in line for line in console] == [True]
    wide, narrow = json.loads(re.search(r"<body>(.*)</body>", shown.stdout)[1])
    for found in (wide, narrow):
        assert (found["spill"], found["requests"], found["broken"]) == (0, 0, 0)
        assert found["images"] >= 40
        assert found["least_scale"] > 0.8


@pytest.fixture(scope="module")
def outlook():
    return sjrpm.ensemble("outlook", 4)


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="needs Chromium on the PATH")
def test_the_brief_of_an_update_with_two_goals_and_six_series_prints_on_two_sheets(outlook, tmp_path):
    stored = sjrpm.load_result(STORED / "update" / "result.nc")
    own = xr.Dataset({name: each for name, each in stored.variables.items() if "observation" in each.dims})
    six = [
        own.assign(observed_series=("observation", [name] * own.sizes["observation"])) for name in "abcdef"
    ]
    moved = [say("moved", Weight.BASIS, f"{goal} " + "The answer moved. " * 14) for goal in ("One.", "Two.")]
    update = outlook.assign(xr.concat(six, "observation").reset_coords().variables)
    write_page(update.assign_attrs(kind="update", notices=as_stored(moved)), tmp_path / "brief.html")
    assert "Panels shown: 3 of 6." in (tmp_path / "brief.html").read_text(encoding="utf-8")
    browse(tmp_path / "brief.html", tmp_path, f"--print-to-pdf={tmp_path / 'brief.pdf'}")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "brief.pdf").read_bytes())) == 2


def test_results_whose_goals_count_other_ages_share_a_page(text_of, run, outlook):
    assert "Colorado pikeminnow aged 7 and up by year" in text_of([run, outlook])


def test_an_update_draws_the_readers_estimates_beside_its_record(text_of, write):
    stored = STORED / "update" / "result.nc"
    text = text_of(stored, observations=write("year,species,stage,abundance\n2004,trout,age2+,900"))
    assert "Field estimate added to this page" in text
    assert "series" in list_figures(stored)


def test_a_hindcast_without_a_forecast_has_a_page_and_no_figure(text_of):
    hindcast = sjrpm.load_result(STORED / "hindcast.nc")
    hindcast["forecast"].loc[{"method": "model"}] = float("nan")
    assert "No fit gave a sample" in text_of(hindcast)
    with pytest.raises(sjrpm.InputError, match="nothing to draw"):
        plot(hindcast)


def test_markup_stays_text(text_of, run, odd_run, small_plan):
    named = sjrpm.run(small_plan(species__dace__common_name='"><script>', description="<script>"))
    for results in (odd_run, [run, odd_run, named]):
        text = text_of(results)
        assert "<script" not in text
        assert odd_run.title in html.unescape(text)


def test_each_study_shows_its_caveats_and_its_command(text_of, studies):
    together = html.unescape(text_of(list(studies.values())))
    for study in studies.values():
        alone = html.unescape(text_of(study))
        for words in (*study.attrs.get("caveats", "").splitlines(), study.attrs["command"]):
            assert words in alone
            assert words in together


def test_the_command_on_the_page_repeats_the_run(text_of, small_plan, cli, tmp_path):
    first = sjrpm.run(small_plan(forcing__flow_scale=0.7, title="It's dry"))
    command = html.unescape(re.search("<pre>sjrpm (.*)</pre>", text_of(first))[1])
    assert cli(*shlex.split(command), "-o", tmp_path / "again.nc").code == 0
    xr.testing.assert_equal(sjrpm.load_result(tmp_path / "again.nc")["census"], first["census"])


def test_only_what_differs_is_listed(small_plan):
    changes = {"stocking__pikeminnow__number": 150_000, "forcing__flow_scale": 1.00001}
    results = presenters([sjrpm.run(small_plan()), sjrpm.run(small_plan(**changes))])
    table = difference_table(results)
    assert table.head == ["Setting", "The augmentation plan (1)", "The augmentation plan (2)"]
    assert table.rows == [
        ["forcing.flow_scale (relative)", "1.0", "1.00001"],
        ["stocking.pikeminnow.number (fish/year)", "300,000", "150,000"],
    ]


@pytest.mark.parametrize("command", ["report", "plot"])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path, whole: xr.Dataset({"x": ("t", [1])}).to_netcdf(path), "sjrpm did not write it"),
        (lambda path, whole: path.write_bytes(whole.read_bytes()[:1_000_000]), "cut short"),
        (lambda path, whole: path.write_text("year,count", encoding="utf-8"), "not a NetCDF file"),
        (lambda path, whole: xr.load_dataset(whole)[["census"]].to_netcdf(path), "only part of a result"),
        (lambda path, whole: None, "no such file"),
    ],
)
def test_a_file_that_is_not_a_whole_result_is_refused(cli, run_file, tmp_path, command, damage, message):
    damage(tmp_path / "bad.nc", run_file)
    earlier = tmp_path / ("out.html" if command == "report" else "out.png")
    earlier.write_bytes(b"Made by sjrpm earlier")
    outcome = cli(command, tmp_path / "bad.nc", "-o", earlier)
    assert outcome.code == 2
    assert "bad.nc" in outcome.err
    assert message in outcome.err
    assert earlier.read_bytes() == b"Made by sjrpm earlier"


def test_report_names_its_page_after_the_result(cli, text_of, run_file, field_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("report", run_file, "--observations", field_file).code == 0
    assert "Field estimate, adult" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "End its name with .html" in cli("report", run_file, "-o", "plan.pdf").err
