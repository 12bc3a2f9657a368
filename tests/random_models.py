"""Seeded random compartmental models, for property tests and benchmarks."""

import random

import sympy

from epiderive import Model


def random_model(seed):
    """An S-(V)-I1..In-R model with random stages, routes, waning, relapse, vaccination and incidence."""
    rng = random.Random(seed)
    values = {}

    def rate(name, low=0.05, high=1.0):
        values[sympy.Symbol(name)] = sympy.Rational(rng.randint(round(low * 1000), round(high * 1000)), 1000)
        return sympy.Symbol(name)

    S, V, R, N = sympy.symbols("S V R N")
    stages = sympy.symbols(f"I1:{rng.randint(1, 3) + 1}")
    vaccinated, standard = rng.random() < 0.3, rng.random() < 0.4
    states = [S, *([V] if vaccinated else []), *stages, R]
    mu = rate("mu", 0.01, 0.2)
    equations = {state: -mu * state for state in states}

    def move(source, target, flow):
        equations[source] -= flow
        if target is not None:
            equations[target] += flow

    equations[S] += rate("Lambda", 0.1, 2)
    infectious = [stage for stage in stages[:-1] if rng.random() < 0.5] + [stages[-1]]
    force = sum(rate(f"beta{stages.index(x) + 1}", 0.02, 2 if standard else 0.4) * x for x in infectious)
    force /= N if standard else 1
    move(S, stages[0], force * S)
    for number, (stage, following) in enumerate(zip(stages, [*stages[1:], R], strict=True), 1):
        move(stage, following, rate(f"gamma{number}") * stage)
    if rng.random() < 0.5:
        move(stages[-1], None, rate("delta") * stages[-1])
    if rng.random() < 0.5:
        move(R, S, rate("omega") * R)
    if len(stages) > 1 and rng.random() < 0.3:
        move(stages[-1], stages[0], rate("rho") * stages[-1])
    if vaccinated:
        move(S, V, rate("phi") * S)
        if rng.random() < 0.6:
            move(V, stages[0], rate("sigma", 0.05, 0.9) * force * V)
    initial = {state: 10 if state == S else 1 for state in states}
    where = {N: sum(states)} if standard else {}
    return Model(equations, values, initial, where=where, name=f"random{seed}")


def staged_progression(compartments):
    """S, a chain of infectious stages, and R, with a symbol of its own for every rate."""
    count = compartments - 2
    S, R, Lambda, mu_S, mu_R = sympy.symbols("S R Lambda mu_S mu_R")
    stages, betas, gammas, deaths = (sympy.symbols(f"{stem}1:{count + 1}") for stem in ("I", "beta", "gamma", "mu"))
    incidence = S * sum(beta * stage for beta, stage in zip(betas, stages, strict=True))
    inflows = [incidence, *(gamma * stage for gamma, stage in zip(gammas, stages, strict=True))]
    equations = {S: Lambda - incidence - mu_S * S}
    equations |= {stages[j]: inflows[j] - (gammas[j] + deaths[j]) * stages[j] for j in range(count)}
    equations[R] = inflows[-1] - mu_R * R
    values = {Lambda: 10, mu_S: 0.01, mu_R: 0.02}
    for j in range(count):
        values |= {betas[j]: sympy.Rational(j + 5, 10000), gammas[j]: sympy.Rational(j + 20, 100)}
        values[deaths[j]] = sympy.Rational(j + 10, 1000)
    return Model(equations, values, dict.fromkeys(equations, 1), name=f"staged{compartments}")


def tangled_model(seed):
    """A model with random transfers between all compartments, reinfection, saturation and sometimes no demography."""
    rng = random.Random(seed)
    values = {}

    def rate(stem, low=0.05, high=1.0):
        symbol = sympy.Symbol(f"{stem}{len(values)}")
        values[symbol] = sympy.Rational(rng.randint(round(low * 997), round(high * 997)), 997)
        return symbol

    hosts = sympy.symbols(f"S1:{rng.randint(1, 2) + 1}")
    infected = sympy.symbols(f"I1:{rng.randint(1, 3) + 1}")
    R, N = sympy.symbols("R N")
    states, closed, standard = [*hosts, *infected, R], rng.random() < 0.2, rng.random() < 0.3
    mu = 0 if closed else rate("mu", 0.02, 0.2)
    equations = {state: -mu * state for state in states}

    def move(source, target, per_head):
        equations[source] -= per_head * source
        equations[target] += per_head * source

    equations[hosts[0]] += 0 if closed else rate("Lambda")
    force = sum(rate("beta", 0.1, 2) * x for x in rng.sample(infected, rng.randint(1, len(infected))))
    force /= N if standard else 1 + rate("a") * infected[0] if rng.random() < 0.2 else 1
    share = rate("p", 0.1, 0.9) if len(infected) > 1 and rng.random() < 0.3 else 0
    move(hosts[0], infected[0], (1 - share) * force)
    move(hosts[0], infected[-1], share * force)
    for host in (*hosts[1:], *([R] if rng.random() < 0.2 else [])):
        move(host, infected[0], rate("sigma") * force)
    for source, target in (*zip(hosts, hosts[1:], strict=False), *zip(infected, [*infected[1:], R], strict=True)):
        move(source, target, rate("g"))
    for _ in range(rng.randint(0, 3)):
        source = rng.choice(states)
        move(
            source,
            rng.choice([x for x in states if x != source and (source in infected or x not in infected)]),
            rate("w"),
        )
    where = {N: sum(states)} if standard else {}
    return Model(equations, values, {x: rng.randint(1, 9) for x in states}, where=where, name=f"tangled{seed}")
