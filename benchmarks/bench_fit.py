"""How often the 95% intervals of `fit` hold the true values, for each kind of noise."""

import time

import numpy as np
import sympy

import epiderive

REPLICATES = 200
TRUTH = {"beta": 0.5, "gamma": 0.2, "I": 5.0, "R0": 2.5 * 0.995}


def run() -> bool:
    S, I, R, beta, gamma = sympy.symbols("S I R beta gamma")
    equations = {S: -beta * S * I / 1000, I: beta * S * I / 1000 - gamma * I, R: gamma * I}
    model = epiderive.Model(equations, {beta: 0.5, gamma: 0.2}, {S: 1000 - I, I: 5, R: 0})
    days = np.arange(0.0, 61, 2)
    exact, rng = epiderive.simulate(model, days), np.random.default_rng(0)
    ill, recovered, cases = exact["I"][1:], exact["R"][1:], -np.diff(exact["S"])
    designs = {
        "constant": (None, lambda: {"I": rng.normal(ill, 5), "R": rng.normal(recovered, 30)}),
        "relative": (None, lambda: {"I": ill * rng.lognormal(0, 0.15, len(ill))}),
        "counts": ("cases=new(beta*S*I/1000)", lambda: {"cases": rng.poisson(cases)}),
    }
    guess, holds = model.with_values({beta: 0.8, gamma: 0.1, I: 2}), True
    for noise, (observe, draw) in designs.items():
        began, covered = time.process_time(), []
        for _ in range(REPLICATES):
            fit = epiderive.fit(guess, {"t": days[1:], **draw()}, "beta,gamma,I", observe, noise=noise, starts=1)
            intervals = [estimate.interval or (0, 0) for estimate in (*fit.estimates, fit.r0)]
            covered.append([low <= truth <= high for (low, high), truth in zip(intervals, TRUTH.values(), strict=True)])
        shares = np.mean(covered, axis=0)
        listing = "  ".join(f"{name} {share:.1%}" for name, share in zip(TRUTH, shares, strict=True))
        print(f"{noise:9} {listing}  ({(time.process_time() - began) / REPLICATES:.2f} s a fit)", flush=True)
        holds &= bool(((shares >= 0.9) & (shares <= 0.99)).all())
    return holds
