"""Each sampler against cases whose answer is known. Every check has a chance of `FALSE_ALARM` to fail by luck."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from distsim.study.values import HOUR
from tests.model.reference.samplers import THOROUGH, Compiled, Reference, make_region

FALSE_ALARM = 1e-4
DECAY, LINGER_HOURS, ASYMPTOMATIC_INFECTIOUSNESS = 6.3013, 0.3654, 0.55
ROLLOUTS = 800 * THOROUGH
AT_ONCE = {"log_mean": -10, "log_sd": 0}

pytestmark = pytest.mark.parametrize("sampler", [Reference, Compiled])


def assert_share(successes, trials, chance):
    assert stats.binomtest(int(successes), int(trials), chance).pvalue > FALSE_ALARM, (successes / trials, chance)


def assert_follows(values, cdf):
    assert stats.kstest(values, cdf).pvalue > FALSE_ALARM


def one_infectious_day(transmission, asymptomatic=False, **more):
    """One seed, who is infectious from the fourth second on."""
    disease = {"latent": AT_ONCE, "asymptomatic_share": int(asymptomatic), "hospitalized": 0, "dead": 0}
    return {"days": 1, "initial": {"exposed": 1}, "transmission": transmission, "disease": disease, **more}


def in_seconds(*visits):
    return [(person, site, round(start * HOUR), round(end * HOUR)) for person, site, start, end in visits]


def kernel(stays, hour):
    """∫ P(τ) γ e^(−γ(t−τ)) dτ over the δ before t, by quadrature."""
    spans = [(max(start, hour - LINGER_HOURS), min(end, hour)) for start, end in stays]
    return sum(
        integrate.quad(lambda past: DECAY * math.exp(-DECAY * (hour - past)), *span)[0]
        for span in spans
        if span[0] < span[1]
    )


def dose(stays, start, end):
    """The kernel's integral over a visit."""
    corners = [edge + lag for stay in stays for edge in stay for lag in (0, LINGER_HOURS) if start < edge + lag < end]
    return integrate.quad(lambda hour: kernel(stays, hour), start, end, points=corners or None)[0]


def exposures_by_person_0(sampler, data, region):
    """In how many rollouts person 0 was the seed, and the infections that they caused."""
    table = sampler(data, region).infections(ROLLOUTS)
    seeded = ((table["person"] == 0) & (table["infector"] == -1)).sum()
    return seeded, {column: values[table["infector"] == 0] for column, values in table.items()}


@pytest.mark.parametrize(
    ("stays", "visit", "rate"),
    [
        pytest.param([(1, 5)], (2, 4), 0.6, id="within the stay"),
        pytest.param([(2, 2.2)], (1, 4), 6, id="around a short stay"),
        pytest.param([(2, 5)], (1, 2.15), 20, id="as the rate builds up"),
        pytest.param([(1, 2)], (2.1, 4), 25, id="after the stay"),
        pytest.param([(1, 2), (2.05, 2.1)], (2.1, 4), 12, id="after two stays"),
    ],
)
def test_a_visitor_is_exposed_at_the_rate_of_the_kernel(sampler, stays, visit, rate):
    region = make_region([0, 1], visits=in_seconds(*[(0, 0, *stay) for stay in stays], (1, 0, *visit)))
    seeded, exposures = exposures_by_person_0(sampler, one_infectious_day({"site": rate}), region)

    def chance_by(hour):
        return -math.expm1(-rate * dose(stays, visit[0], hour))

    assert_share(len(exposures["time"]), seeded, chance_by(visit[1]))
    hours = np.linspace(visit[0], min(visit[1], stays[-1][1] + LINGER_HOURS), 60)
    assert_follows(
        exposures["time"] * 24,
        lambda at: np.interp(at, hours, [chance_by(hour) / chance_by(visit[1]) for hour in hours]),
    )
    assert set(exposures["site"]) == {0}


@pytest.mark.parametrize(
    "visit",
    [
        pytest.param((1, 0, 2 + LINGER_HOURS + 0.001, 4), id="later than the lingering"),
        pytest.param((1, 0, 0.5, 1), id="before the stay"),
        pytest.param((1, 1, 1, 2), id="at another site"),
    ],
)
def test_a_visitor_outside_the_kernel_is_never_exposed(sampler, visit):
    region = make_region([0, 1], sites=("hall", "hall"), visits=in_seconds((0, 0, 1, 2), visit))
    table = sampler(one_infectious_day({"site": 1000}), region).infections(40)
    assert 0 in table["person"]
    assert 0 not in table["infector"]


def test_the_asymptomatic_expose_at_a_lower_rate(sampler):
    region = make_region([0, 1], visits=in_seconds((0, 0, 1, 5), (1, 0, 2, 4)))
    seeded, exposures = exposures_by_person_0(sampler, one_infectious_day({"site": 0.6}, asymptomatic=True), region)
    assert_share(len(exposures["time"]), seeded, -math.expm1(-0.6 * ASYMPTOMATIC_INFECTIOUSNESS * dose([(1, 5)], 2, 4)))


@pytest.mark.parametrize(
    ("measures", "hours_together"),
    [
        pytest.param({}, [(0, 2), (14, 24)], id="while neither is out"),
        pytest.param({"shut": {"kind": "close_sites", "sites": [1]}}, [(0, 2), (8, 24)], id="on a visit given up"),
    ],
)
def test_a_housemate_is_exposed_at_home(sampler, measures, hours_together):
    region = make_region([0, 0], sites=("hall", "hall"), visits=in_seconds((0, 0, 2, 8), (1, 1, 6, 14)))
    data = one_infectious_day({"site": 0, "household": 0.08}, measures=measures)
    table = sampler(data, region).infections(ROLLOUTS)
    hours = table["time"][table["infector"] >= 0] * 24

    def chance_by(hour):
        together = sum(np.clip(hour, start, end) - start for start, end in hours_together)
        return -np.expm1(-0.08 * (1 - math.exp(-DECAY * LINGER_HOURS)) * together)

    assert_share(len(hours), ROLLOUTS, chance_by(24))
    assert_follows(hours, lambda hour: chance_by(hour) / chance_by(24))
    assert set(table["site"]) == {-1}


def test_influx_exposes_everyone_at_one_rate(sampler):
    people = 3000 * THOROUGH
    data = {"days": 7, "influx": 50_000, "disease": {"hospitalized": 0, "dead": 0}}
    days = sampler(data, make_region(range(people), visits=[])).infections(1)["time"]
    assert_share(len(days), people, 1 - math.exp(-0.5))
    assert_follows(days, stats.truncexpon(0.5, scale=14).cdf)


def test_illnesses_follow_the_delays_and_chances_of_the_disease(sampler):
    people = 4000 * THOROUGH
    region = make_region(range(people), age=np.arange(people) % 2, ages=("young", "old"), visits=[])
    chances = {"hospitalized": {"young": 0.2, "old": 0.6}, "dead": {"young": 0.1, "old": 0.5}}
    table = sampler({"days": 100, "initial": {"exposed": people}, "disease": chances}, region).infections(1)

    def reaches(stage):
        return ~np.isnan(table[f"{stage}_time"])

    for first, second, among, log_mean, log_sd in [
        ("time", "infectious_time", reaches("infectious"), 0.9470, 0.6669),
        ("infectious_time", "symptoms_time", reaches("symptoms"), 0.7463, 0.4161),
        ("infectious_time", "recovery_time", ~reaches("symptoms"), 2.6365, 0.0713),
        ("symptoms_time", "recovery_time", reaches("symptoms") & ~reaches("death"), 2.6365, 0.0713),
        ("symptoms_time", "hospital_time", reaches("hospital"), 1.9358, 0.1421),
        ("symptoms_time", "death_time", reaches("death"), 2.5620, 0.0768),
    ]:
        assert_follows(np.log(table[second] - table[first])[among], stats.norm(log_mean, log_sd).cdf)
    assert_share((~reaches("symptoms")).sum(), people, 0.4)
    for number, age in enumerate(("young", "old")):
        symptomatic = reaches("symptoms") & (table["person"] % 2 == number)
        admitted, dead = reaches("hospital")[symptomatic], reaches("death")[symptomatic]
        assert_share(admitted.sum(), len(admitted), chances["hospitalized"][age])
        assert_share(dead.sum(), len(dead), chances["dead"][age])
        assert_share(dead[admitted].sum(), admitted.sum(), chances["dead"][age])


def test_people_visit_at_the_rates_of_their_age(sampler):
    people, first_few = 200 * THOROUGH, 6
    weekly = {"young": {"school": 20, "shop": 5}, "old": {"school": 1, "shop": 9}}
    region = make_region(range(people), age=np.arange(people) % 2, ages=tuple(weekly), sites=("school", "shop"))
    mobility = {"stay": {"school": "3 h", "shop": "30 min"}, "visits_per_week": weekly}
    data = {"days": 21, "mobility": mobility, "disease": {"hospitalized": 0, "dead": 0, "linger": "2 h"}}
    visits = np.array([own[:first_few] for own in sampler(data, region).planned_visits()])
    start, end, site = visits[..., 0] / HOUR, visits[..., 1] / HOUR, visits[..., 2]

    waits = np.column_stack([start[:, 0], start[:, 1:] - end[:, :-1] - 2])
    for number, rates in enumerate(weekly.values()):
        assert_follows(waits[number::2].ravel(), stats.expon(scale=168 / sum(rates.values())).cdf)
        assert_share((site[number::2] == 0).sum(), site[number::2].size, rates["school"] / sum(rates.values()))
    assert_follows((end - start)[site == 0], stats.expon(scale=3).cdf)
    assert_follows((end - start)[site == 1], stats.expon(scale=0.5).cdf)


def test_usual_sites_are_picked_in_turn_by_distance(sampler):
    people, km = 600 * THOROUGH, [0, 1, 2]
    region = make_region(range(people), sites=("shop",) * 3, km=km)
    mobility = {"stay": {"shop": "1 h"}, "usual_sites": {"shop": 2}, "visits_per_week": {"all": {"shop": 70}}}
    data = {"days": 5, "mobility": mobility, "disease": {"hospitalized": 0, "dead": 0}}
    usual = [set(own[:, 2]) for own in sampler(data, region).planned_visits()]

    weight = 1 / (1 + np.square(km))
    weight /= weight.sum()
    assert {len(sites) for sites in usual} == {2}
    for one, other in [(0, 1), (0, 2), (1, 2)]:
        chance = weight[one] * weight[other] * (1 / (1 - weight[one]) + 1 / (1 - weight[other]))
        assert_share(usual.count({one, other}), people, chance)
