"""Redds and spawners against the Wenatchee estimates."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from sjrpm.surveys import Estimate, divide, net_error, redd_total, redds, spawners, total, unsurveyed_share

# Table 7: redds, fish per redd and hatchery share, then all, hatchery and natural spawners, each with its SE.
TABLE_7 = {
    2004: (986, 183.6, 2.58, 0.22, 0.608, 0.033, 2547, 494.2, 1549, 305.4, 998, 200.9),
    2005: (1379, 117.7, 1.65, 0.09, 0.545, 0.034, 2269, 204.7, 1238, 118.9, 1032, 101.7),
    2006: (636, 91.3, 1.75, 0.11, 0.492, 0.035, 1110, 163.7, 547, 83.4, 563, 85.8),
    2007: (408, 77.9, 1.95, 0.22, 0.821, 0.043, 796, 159.8, 653, 132.6, 143, 34.7),
    2008: (406, 36.3, 2.34, 0.15, 0.699, 0.025, 951, 89.5, 665, 63.5, 286, 29.2),
    2009: (945, 71.0, 1.74, 0.10, 0.785, 0.027, 1643, 131.9, 1291, 105.9, 353, 36.0),
    2010: (1304, 410.0, 2.17, 0.13, 0.598, 0.027, 2832, 893.5, 1694, 535.5, 1138, 360.5),
    2011: (658, 54.9, 1.61, 0.11, 0.692, 0.049, 989, 80.5, 693, 72.3, 296, 41.3),
    2012: (272, 62.6, 1.68, 0.15, 0.621, 0.055, 479, 116.1, 315, 79.2, 164, 42.3),
    2013: (842, 172.7, 1.62, 0.14, 0.742, 0.050, 1414, 305.6, 1077, 239.2, 337, 79.9),
}
# Table 12: hatchery and natural spawners and their SEs, from Table 10's and Table 11's shares.
TABLE_10 = {
    2004: (1549, 998, 305.4, 200.9),
    2005: (1238, 1032, 118.9, 101.7),
    2006: (547, 563, 83.4, 85.8),
    2007: (653, 143, 132.6, 34.7),
    2008: (665, 286, 63.5, 29.2),
    2009: (1291, 353, 105.9, 36.0),
    2010: (1694, 1138, 535.5, 360.5),
    2011: (1131, 942, 102.4, 98.4),
    2012: (885, 972, 102.7, 87.5),
    2013: (1427, 858, 244.5, 100.6),
}
TABLE_12 = {
    2004: (1914, 1263, 442.3, 280.5),
    2005: (1529, 1306, 235.8, 177.5),
    2006: (675, 713, 131.3, 127.5),
    2007: (806, 181, 190.5, 47.1),
    2008: (821, 363, 126.4, 50.2),
    2009: (1594, 446, 232.6, 61.8),
    2010: (2093, 1440, 708.0, 475.7),
    2011: (1229, 1025, 137.8, 115.6),
}


def test_all_99_published_reaches(survey, shared, tmp_path):
    folder = shared / "data" / "surveys"
    names = {"ExpSpTotal": "experience", "MeanDischarge": "discharge_cfs", "MeanThalwegCV": "thalweg_cv"}
    surveys = pd.read_csv(folder / "redd_surveys_wenatchee.csv").rename(columns=names)
    surveys.drop(columns=["NetError", "NetErrorSE"]).to_csv(tmp_path / "covariates.csv", index=False)
    published = pd.read_csv(folder / "redd_reach_estimates.csv")
    for arguments in (
        [tmp_path / "covariates.csv", "--model", "two-observer"],
        [folder / "redd_surveys_wenatchee.csv"],
    ):
        both = published.merge(
            survey("redds", *arguments),
            left_on=["year", "Reach", "Index"],
            right_on=["year", "reach", "index"],
        )
        assert len(both) == 99
        assert both.estimate.round().tolist() == both.pub_est.tolist()
        assert both.se.round(1).tolist() == both.pub_se.tolist()
        assert both.net_error.round(3).tolist() == both.pub_net_error.tolist()


def test_one_published_reach():
    # W10 in 2014.
    found = redds([2, 1, 1, 3, 2, 3, 4, 0, 0, 0], Estimate.normal(0.751143, 0.145235))
    assert (round(found.estimate), round(found.se, 1), found.observed, found.flag) == (22, 7.4, 16, "")


def test_one_published_net_error():
    covariates = {
        "log_experience": math.log(30.35),
        "discharge_cfs": 1779,
        "thalweg_cv": 41.016123,
        "redds_per_km": 2 / 25.609,
    }
    found = net_error(covariates)
    assert (found.estimate, found.se) == pytest.approx((0.470791, 0.065607), abs=1e-6)
    assert "discharge_cfs is far outside" in net_error(covariates | {"discharge_cfs": 9000}).flag


def test_the_one_observer_model_is_table_4():
    typical = {"depth_cm": 68.515, "thalweg_cv": 46.436, "redds_per_km": 4.6347}
    found = net_error(typical, "one-observer")
    assert (round(found.estimate - 1, 3), round(found.se, 3)) == (-0.382, 0.023)
    denser = net_error(typical | {"redds_per_km": 4.6347 + 3.269}, "one-observer")
    assert round(denser.estimate - found.estimate, 3) == 0.146


def test_the_area_is_the_integral_of_the_curve_that_made_the_counts():
    def curve(t):
        return 1e6 * np.exp(-((t - 5.3) ** 2) / 6)

    # The surveys stop before the run does.
    assert redds(curve(np.arange(1, 8)).round()).estimate == pytest.approx(
        integrate.quad(curve, -50, 50)[0], rel=1e-5
    )


@pytest.mark.parametrize("counts", [[0, 1, 0], [0, 5, 4, 0], [9, 2, 1, 2, 9], [3, 3, 3, 3], [1, 2, 4, 8]])
def test_without_a_curve_the_count_is_divided_by_the_net_error(counts):
    found = redds(counts, Estimate.normal(0.5, 0.1))
    assert (found.estimate, found.se, found.curve) == (2 * sum(counts), pytest.approx(0.4 * sum(counts)), ())
    assert "count is used" in found.flag


def test_the_floor_gives_table_5s_values():
    # C2 in 2004, held at the floor; W8 in 2011, which borrows from upstream.
    held = redds([1, 1], Estimate.normal(0.1, 0.078), upstream=Estimate.normal(0.2, 0.05))
    assert (round(held.estimate), held.se) == (9, pytest.approx(3.0, abs=0.06))
    borrowed = redds([3], Estimate.normal(0.1, 0.078), upstream=Estimate.normal(0.558, 0.120))
    assert (round(borrowed.estimate), round(borrowed.se, 1)) == (5, 1.2)
    assert "borrowed" in borrowed.flag


def test_reaches_lean_on_the_ones_they_name(survey, written):
    found = survey(
        "redds",
        written(
            "reach,index,upstream,index_reach,new_redds,net_error,net_error_se",
            "low,yes,high,,2,0.1,0.05", "high,yes,,,4,0.5,0.1", "low,no,,low,3,,", "full,census,,,7,0.5,0.1",
        ),
    )  # fmt: skip
    assert found.set_index(["reach", "index"]).estimate.to_dict() == {
        ("low", "yes"): 4,
        ("low", "no"): 6,
        ("high", "yes"): 8,
        ("full", "census"): 7,
    }
    assert found.se.iloc[-1] == 0


def test_a_total_follows_the_correlation_of_weekly_counts():
    reaches = [Estimate.normal(30, 3), Estimate.normal(40, 4)]
    rising, falling = {1: 1, 2: 2, 3: 3}, {1: 6, 2: 4, 3: 2}
    assert [redd_total(reaches, [rising, other]).se for other in (rising, {}, falling)] == pytest.approx(
        [7, 5, 1]
    )


def test_the_total_command_matches_surveys_by_week(survey, examples):
    arguments = "redds", examples / "redds.csv", "--model", "two-observer"
    reaches, whole = survey(*arguments), survey(*arguments, "--total")
    counts = pd.read_csv(examples / "redds.csv", comment="#").query("reach != 'D'")
    correlation = np.eye(4)
    correlation[:3, :3] = counts.pivot_table(index="date", columns="reach", values="new_redds").corr()
    errors = reaches.se.to_numpy()
    assert (whole.estimate[0], whole.se[0]) == pytest.approx(
        (reaches.estimate.sum(), math.sqrt(errors @ correlation @ errors))
    )


@pytest.mark.parametrize("year", range(2004, 2011))
def test_table_7s_estimates_within_the_rounding_of_its_inputs(year):
    values = TABLE_7[year]
    found = spawners(*(Estimate.normal(*values[i : i + 2]) for i in (0, 2, 4)))
    rounding = 0.5 / values[0] + 0.005 / values[2]
    for fish, printed, printed_se in zip(vars(found).values(), values[6::2], values[7::2], strict=True):
        assert fish.estimate == pytest.approx(printed, abs=printed * rounding + 0.0005 * values[6] + 0.5)
        # The report takes each stream's share of one fish-per-redd error as independent of the others'.
        assert printed_se < fish.se < 1.65 * printed_se


def test_table_7s_ses_follow_from_table_5_stream_by_stream():
    streams_2004 = [
        (116, [24.5, 3.0]),
        (50, [20.3]),
        (133, [42.1, 0.7, 10.9, 0.7]),
        (81, [11.8, 14.8]),
        (606, [1.5, 1.5, 9.1, 97.0, 144.7]),
    ]
    factors = Estimate.normal(2.58, 0.22), Estimate.normal(0.608, 0.033)
    streams = [
        vars(spawners(Estimate.normal(count, math.hypot(*errors)), *factors))
        for count, errors in streams_2004
    ]
    found = [total([stream[origin] for stream in streams]).se for origin in ("all", "hatchery", "natural")]
    assert found == pytest.approx(TABLE_7[2004][7::2], rel=0.004)


@pytest.mark.parametrize("year", range(2011, 2014))
def test_table_7s_last_years_used_ratios_that_it_does_not_print(year):
    count, _, per_redd, _, _, _, printed, *_ = TABLE_7[year]
    assert (
        0.03
        < abs(spawners(Estimate.normal(count), Estimate.normal(per_redd)).all.estimate / printed - 1)
        < 0.08
    )


def printed_rows(shared, first, last):
    report = (shared / "reports" / "wenatchee-steelhead-spawners-2023.txt").read_text(encoding="utf-8")
    text = report[report.index(f"Table {first}:") : report.index(f"Table {last}:") if last else None]
    return [
        [cell.strip().replace(",", "") for cell in line.split("|")[1:-1]]
        for line in re.findall(r"^\| 20\d\d .*", text, re.MULTILINE)
    ]


def test_table_10_from_table_9(survey, shared, written):
    streams = printed_rows(shared, 9, 10)
    for origin in (0, 1):
        path = written(
            "year,estimate,se", *(f"{row[0]},{row[3 + origin]},{row[5 + origin]}" for row in streams)
        )
        found = survey("expand", path, "--by", "year")
        assert found.estimate.tolist() == pytest.approx([row[origin] for row in TABLE_10.values()], abs=2)
        assert found.se.tolist() == pytest.approx([row[2 + origin] for row in TABLE_10.values()], abs=0.11)


def test_table_10_joins_redd_and_pit_estimates():
    pit_2012 = [
        (19, 12.3),
        (165, 36.3),
        (91, 26.2),
        (48, 19.0),
        (11, 9.3),
        (48, 19.1),
        (168, 34.1),
        (20, 12.4),
    ]
    found = total([Estimate.normal(*part) for part in [(315, 79.2), *pit_2012]])
    assert (found.estimate, round(found.se, 1)) == TABLE_10[2012][::2]


@pytest.mark.parametrize("year", range(2004, 2012))
@pytest.mark.parametrize("origin", [0, 1])
def test_table_12(year, origin):
    share, share_se = [((0.19, 0.079), (0.210, 0.058)), ((0.08, 0.056), (0.081, 0.036))][year == 2011][origin]
    initial, (printed, printed_se) = Estimate.normal(*TABLE_10[year][origin::2]), TABLE_12[year][origin::2]
    found = divide(initial, Estimate.normal(1 - share, share_se))
    assert found.estimate == pytest.approx(printed, abs=1.2 + printed * 0.0005 / (1 - share))
    # The printed SE expands the share's error twice: it comes out when that error is divided by 1 - share.
    assert found.se < printed_se
    assert divide(initial, Estimate.normal(1 - share, share_se / (1 - share))).se == pytest.approx(
        printed_se, rel=0.006
    )


def test_table_11_comes_out_below_its_printed_values(survey, shared, written):
    basin = {row[0]: row for row in printed_rows(shared, 13, None)}
    rows = [
        f"{origin},{row[1]},{row[2 + origin]},{basin[row[0]][1 + origin]}"
        for origin in (0, 1)
        for row in printed_rows(shared, 8, 9)
        if row[1] in ("Chiwaukum", "Chumstick", "Mission") and row[0] not in ("2011", "2020")
    ]
    found = survey("unsurveyed-share", written("origin,tributary,spawners,total", *rows))
    # The report has 0.19 (SE 0.079) and 0.210 (SE 0.058).
    assert found[["estimate", "se"]].round(3).to_numpy().tolist() == [[0.177, 0.070], [0.203, 0.058]]


def test_the_unsurveyed_share_leaves_out_empty_years():
    found = unsurveyed_share({"a": [0.1, 0, 0.3], "b": [0.05, 0.05]})
    assert (found.estimate, found.se) == pytest.approx((0.25, math.sqrt(0.02)))


def test_fish_per_redd_from_a_sex_ratio(survey, written):
    found = survey("spawners", written("estimate,se,males,females", "100,0,40,60"))
    assert (found.estimate[0], found.se[0]) == pytest.approx(
        (100 * (40 / 60 + 1), 100 * math.sqrt(0.24 / 99) / 0.36)
    )
