"""The Wisconsin model's equations, for the calculator and the river engine alike.

Symbols and equation numbers are those of Fish Bioenergetics 4.0 (FB4). A parameter that the chosen
equation does not use may be anything, NaN included.
"""

import math

from sjrpm.compiled import equation

OXYCAL = 13560.0
"""Joules released per gram of oxygen respired."""

LETHAL_RESPIRATION_FACTOR = 1e-6
"""What FB4 takes for g(T) from RTM up."""

COLDEST_WASTE_C = 0.1
"""The powers of temperature in the waste equations have no value at 0 C, so colder water counts as this."""


@equation
def specific_rate(intercept: float, exponent: float, weight_g: float) -> float:
    """intercept W^exponent: CA W^CB for food and RA W^RB for oxygen, in grams per gram per day."""
    return intercept * math.pow(weight_g, exponent)


@equation
def _dome(temperature_c: float, q10: float, optimum_c: float, maximum_c: float) -> float:
    """V^X exp(X (1 - V)), which is 1 at the optimum and falls to 0 at the maximum."""
    v = (maximum_c - temperature_c) / (maximum_c - optimum_c)
    z = math.log(q10) * (maximum_c - optimum_c)
    y = math.log(q10) * (maximum_c - optimum_c + 2)
    x = (z * (1 + math.sqrt(1 + 40 / y))) ** 2 / 400
    return math.exp(x * (math.log(v) + 1 - v))


@equation
def _limb(position: float, start: float) -> float:
    """The logistic curve that is `start` at position 0 and 0.98 at position 1."""
    odds = start / (1 - start)
    return 1 / (1 + math.exp(min(-position * math.log(49 / odds), 700.0)) / odds)


@equation
def consumption_factor(
    CEQ: float, temperature_c: float, CQ: float, CTO: float, CTM: float, CTL: float, CK1: float, CK4: float
) -> float:
    """f(T): (1) exponential, (2) a dome that is 0 from CTM up, (3) two logistic limbs, (4) a cubic."""
    if CEQ == 1:
        return math.exp(CQ * temperature_c)
    if CEQ == 2:
        return _dome(temperature_c, CQ, CTO, CTM) if temperature_c < CTM else 0.0
    if CEQ == 3:
        return _limb((temperature_c - CQ) / (CTO - CQ), CK1) * _limb((CTL - temperature_c) / (CTL - CTM), CK4)
    return math.exp(temperature_c * (CQ + temperature_c * (CK1 + temperature_c * CK4)))


@equation
def respiration_factor(REQ: float, temperature_c: float, RQ: float, RTO: float, RTM: float) -> float:
    """g(T): (1) exponential, (2) a dome, which falls above RTO and is almost 0 from RTM up."""
    if REQ == 1:
        return math.exp(RQ * temperature_c)
    return _dome(temperature_c, RQ, RTO, RTM) if temperature_c < RTM else LETHAL_RESPIRATION_FACTOR


@equation
def activity(
    REQ: float,
    temperature_c: float,
    weight_g: float,
    ACT: float,
    BACT: float,
    RTO: float,
    RTL: float,
    RK1: float,
    RK4: float,
    RK5: float,
) -> float:
    """A: (1) exp(RTO v), with a swimming speed v that changes form above RTL; (2) ACT."""
    if REQ != 1:
        return ACT
    speed = (
        RK1 * math.exp(RK5 * temperature_c) if temperature_c > RTL else ACT * math.exp(BACT * temperature_c)
    )
    return math.exp(RTO * speed * math.pow(weight_g, RK4))


@equation
def waste_share(
    equation_number: float, temperature_c: float, p: float, a: float, b: float, g: float
) -> float:
    """Egested (FA, FB, FG) or excreted (UA, UB, UG) share: (1) a; (2, 3) a T^b exp(g p); (4) a T^b."""
    if equation_number == 1:
        return a
    share = a * math.pow(max(temperature_c, COLDEST_WASTE_C), b)
    return min(share if equation_number == 4 else share * math.exp(g * p), 1.0)


@equation
def with_indigestible(egested: float, indigestible: float) -> float:
    """Egestion equation 3, which swaps the tenth of the diet that equation 2 takes as indigestible."""
    return (egested - 0.1) / 0.9 * (1 - indigestible) + indigestible


@equation
def assimilated_share(egested: float, excreted: float, SDA: float) -> float:
    """The share of eaten energy left for respiration and growth: (1 - F)(1 - U - SDA)."""
    return (1 - egested) * (1 - excreted - SDA)
