"""Textbook models for the tests of `prove`, each with what is known about it.

A verdict string has a letter for each theorem, in order: P proved, C conditional, R refuted, O open.
"""

from functools import cache

from epiderive import Model
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.proofs.prover import Prover
from epiderive.symbolic.reading.formula import parse_formula


def model(text, values=None, **keywords):
    """Equations "S: ...; I: ...", and abbreviations "N = ..."."""
    entries = [entry.strip() for entry in text.split(";")]
    equations = {k.strip(): parse_formula(v) for k, v in (e.split(":") for e in entries if ":" in e)}
    where = {k.strip(): parse_formula(v) for k, v in (e.split("=") for e in entries if "=" in e)}
    return Model(equations, values, where=where, **keywords)


TEXTBOOK = {
    "sir": ("S: L - b*S*I - m*S; I: b*S*I - (g + m)*I; R: g*I - m*R", "PPPPPP"),
    "sir-proportions": ("S: m - b*S*I - m*S; I: b*S*I - (g + m)*I; R: g*I - m*R", "PPPPPP"),
    "sir-standard": ("S: L - b*S*I/N - m*S; I: b*S*I/N - (g + m)*I; R: g*I - m*R; N = S + I + R", "PPPPPP"),
    "sir-standard-deaths": ("S: L - b*S*I/N - m*S; I: b*S*I/N - (g + m + d)*I; R: g*I - m*R; N = S + I + R", "PPPPPO"),
    "sir-births": ("S: m*N - b*S*I/N - m*S; I: b*S*I/N - (g + m)*I; R: g*I - m*R; N = S + I + R", "PPPPPP"),
    "sir-closed": ("S: -b*S*I/N; I: b*S*I/N - g*I; R: g*I; N = S + I + R", "POORPR"),
    "sir-counter": ("S: L - b*S*I - m*S; I: b*S*I - (d + m)*I; D: d*I", "PPPPPP"),
    "sis": ("S: L - b*S*I - m*S + g*I; I: b*S*I - (g + m + d)*I", "PPPPPP"),
    "sis-closed": ("S: -b*S*I + g*I; I: b*S*I - g*I", "PPPPPP"),
    "sis-standard": ("S: L - b*S*I/N - m*S + g*I; I: b*S*I/N - (g + m + d)*I; N = S + I", "PPPPPP"),
    "sirs": ("S: L - b*S*I - m*S + w*R; I: b*S*I - (g + m + d)*I; R: g*I - (m + w)*R", "PPPPPP"),
    "sirs-no-deaths": ("S: m - b*S*I - m*S + w*R; I: b*S*I - (g + m)*I; R: g*I - (m + w)*R", "PPPPPP"),
    "sirs-closed": ("S: -b*S*I/N + w*R; I: b*S*I/N - g*I; R: g*I - w*R; N = S + I + R", "PPPPPP"),
    "seir": ("S: L - b*S*I - m*S; E: b*S*I - (s + m)*E; I: s*E - (g + m + d)*I; R: g*I - m*R", "PPPPPP"),
    "seir-standard": (
        "S: L - b*S*I/N - m*S; E: b*S*I/N - (s + m)*E; I: s*E - (g + m + d)*I; R: g*I - m*R; N = S + E + I + R",
        "PPPPPO",
    ),
    "seirs": ("S: L - b*S*I - m*S + w*R; E: b*S*I - (s + m)*E; I: s*E - (g + m + d)*I; R: g*I - (m + w)*R", "PPPPPO"),
    "seirs-standard": (
        "S: L - b*S*I/N - m*S + w*R; E: b*S*I/N - (s + m)*E; I: s*E - (g + m + d)*I; R: g*I - (m + w)*R; N = S + E + "
        "I + R",
        "PPPPPO",
    ),
    "seis": ("S: L - b*S*I - m*S + g*I; E: b*S*I - (s + m)*E; I: s*E - (g + m + d)*I", "PPPPPO"),
    "relapse": ("S: L - b*S*I - m*S; I: b*S*I - (g + m)*I + r*R; R: g*I - (m + r)*R", "PPPPPP"),
    "treatment": (
        "S: L - b*S*(I + e*T) - m*S; I: b*S*(I + e*T) - (a + g + m)*I; T: a*I - (h + m)*T; R: g*I + h*T - m*R",
        "PPPPPP",
    ),
    "fast-and-slow": (
        "S: L - b*S*I - m*S; E: (1 - p)*b*S*I - (k + m)*E + r*I; I: p*b*S*I + k*E - (r + m + d)*I",
        "PPPPPP",
    ),
    "vaccine-at-birth": ("S: (1 - p)*m - b*S*I - m*S; I: b*S*I - (g + m)*I; R: p*m + g*I - m*R", "PPPPPP"),
    "vaccine-waning": (
        "S: L - b*S*I - (m + v)*S + w*V; V: v*S - (m + w)*V; I: b*S*I - (g + m)*I; R: g*I - m*R",
        "PPPPPP",
    ),
    "vaccine-leaky": (
        "S: L - b*S*I - (m + v)*S + w*V; V: v*S - e*b*V*I - (m + w)*V; I: b*S*I + e*b*V*I - (g + m)*I; R: g*I - m*R",
        "PPPPPP",
    ),
    "vaccine-sirs": ("S: L - b*S*I - (m + v)*S + w*R; I: b*S*I - (g + m + d)*I; R: v*S + g*I - (m + w)*R", "PPPPPO"),
    "vaccine-standard": (
        "S: L - b*S*I/N - (m + v)*S; V: v*S - m*V; I: b*S*I/N - (g + m)*I; R: g*I - m*R; N = S + V + I + R",
        "PPPPPP",
    ),
    "vaccine-backward": (
        "S: m - b*S*I - (m + v)*S + g*I + w*V; V: v*S - e*b*V*I - (m + w)*V; I: b*S*I + e*b*V*I - (m + g)*I",
        "PPRRRO",
    ),
    "stages": (
        "S: L - S*(b1*I1 + b2*I2 + b3*I3) - m*S; I1: S*(b1*I1 + b2*I2 + b3*I3) - (g1 + m)*I1; I2: g1*I1 - (g2 + "
        "m)*I2; I3: g2*I2 - (g3 + m)*I3; A: g3*I3 - d*A",
        "PPPPPP",
    ),
    "stages-standard": (
        "S: L - S*(b1*I1 + b2*I2)/N - m*S; I1: S*(b1*I1 + b2*I2)/N - (g1 + m)*I1; I2: g1*I1 - (g2 + m)*I2; A: g2*I2 - "
        "d*A; N = S + I1 + I2",
        "PPPPPO",
    ),
    "asymptomatic": (
        "S: L - b*S*(I + e*A) - m*S; E: b*S*(I + e*A) - (s + m)*E; A: (1 - p)*s*E - (h + m)*A; I: p*s*E - (g + m + "
        "d)*I; R: g*I + h*A - m*R",
        "PPPPPP",
    ),
    "quarantine": (
        "S: L - b*S*I - m*S; I: b*S*I - (g + q + m + d)*I; Q: q*I - (h + m + d)*Q; R: g*I + h*Q - m*R",
        "PPPPPP",
    ),
    "quarantine-adjusted": (
        "S: L - b*S*I/(S + I + R) - m*S; I: b*S*I/(S + I + R) - (g + q + m)*I; Q: q*I - (h + m)*Q; R: g*I + h*Q - m*R",
        "PPPPRR",
    ),
    "host-vector": (
        "S: L - b*S*Y/N - m*S; I: b*S*Y/N - (g + m)*I; R: g*I - m*R; X: A - c*X*I/N - n*X; Y: c*X*I/N - n*Y; N = S + "
        "I + R",
        "PPPPPP",
    ),
    "host-vector-mass": (
        "S: L - b*S*Y - m*S; I: b*S*Y - (g + m + d)*I; R: g*I - m*R; X: A - c*X*I - n*X; Y: c*X*I - n*Y",
        "PPPPPP",
    ),
    "host-vector-deaths": (
        "S: L - b*S*Y/N - m*S + g*I; I: b*S*Y/N - (g + m + d)*I; X: A - c*X*I/N - n*X; Y: c*X*I/N - n*Y; N = S + I",
        "PPRRRO",
    ),
    "ross-macdonald": ("x: a*y*(1 - x) - r*x; y: c*x*(1 - y) - m*y", "PPPPPO"),
    "water-borne": ("S: L - S*(b*I + c*W) - m*S; I: S*(b*I + c*W) - (g + m)*I; W: a*I - x*W; R: g*I - m*R", "PPPPPP"),
    "cholera": ("S: n*(H - S) - a*S*B/(K + B); I: a*S*B/(K + B) - r*I; B: e*I - m*B", "PPPPPP"),
    "within-host": ("T: s - d*T - b*T*V; I: b*T*V - a*I; V: p*I - c*V", "PPPPPP"),
    "within-host-absorption": ("T: s - d*T - b*T*V; I: b*T*V - a*I; V: p*I - c*V - b*T*V", "PPPPPO"),
    "immune-response": ("T: s - d*T - b*T*V; I: b*T*V - a*I - q*I*Z; V: p*I - c*V; Z: e*I*Z - h*Z", "PPPRRC"),
    "saturated": ("S: L - b*S*I/(1 + a*I) - m*S; I: b*S*I/(1 + a*I) - (g + m)*I; R: g*I - m*R", "PPPPPP"),
    "saturated-seir": (
        "S: L - b*S*I/(1 + a*I) - m*S; E: b*S*I/(1 + a*I) - (s + m)*E; I: s*E - (g + m)*I; R: g*I - m*R",
        "PPPPPP",
    ),
    "saturated-sirs": (
        "S: L - b*S*I/(1 + a*I) - m*S + w*R; I: b*S*I/(1 + a*I) - (g + m + d)*I; R: g*I - (m + w)*R",
        "PPPPPP",
    ),
    "saturated-in-s": ("S: L - b*S*I/(1 + a*S) - m*S; I: b*S*I/(1 + a*S) - (g + m)*I", "PPPPPP"),
    "beddington": ("S: L - b*S*I/(1 + a*S + c*I) - m*S; I: b*S*I/(1 + a*S + c*I) - (g + m)*I", "PPPPPO"),
    "psychological": (
        "S: L - b*S*I/(1 + a*I^2) - m*S + w*R; I: b*S*I/(1 + a*I^2) - (g + m)*I; R: g*I - (m + w)*R",
        "PPPPPO",
    ),
    "saturated-treatment": (
        "S: L - b*S*I - m*S; I: b*S*I - (g + m)*I - r*I/(1 + a*I); R: g*I + r*I/(1 + a*I) - m*R",
        "PPRRRR",
    ),
    "reinfection": ("S: L - b*S*I - m*S; E: b*S*I - p*b*E*I - (k + m)*E; I: p*b*E*I + k*E - (m + d)*I", "PPRRRR"),
    "media": ("S: L - b*exp(-a*I)*S*I - m*S; I: b*exp(-a*I)*S*I - (g + m)*I", "PPPOPO"),
    "power": ("S: L - b*S*I^p - m*S; I: b*S*I^p - (g + m)*I", "OOOOOO"),
    "survival": ("S: L - b*S*I - m*S; I: b*exp(-m*tau)*S*I - (g + m)*I", "PPPPPP"),
    "logistic": ("S: r*S*(1 - S/K) - b*S*I; I: b*S*I - (g + m)*I", "PPOPPP"),
    "immune-stages": (
        "S: m - b*S*I - m*S + e*R3; I: b*S*I - (g + m)*I; R1: g*I - (e + m)*R1; R2: e*R1 - (e + m)*R2; R3: e*R2 - (e "
        "+ m)*R3",
        "PPPPRR",
    ),
    "two-strains": ("S: L - b1*S*I1 - b2*S*I2 - m*S; I1: b1*S*I1 - (g1 + m)*I1; I2: b2*S*I2 - (g2 + m)*I2", "PPPRRC"),
    "variant": (
        "S: L + w*R - m*S - a*I*S; I: a*I*S - (m + r + b)*I - c*I*V; V: c*I*V - (m + k + t)*V; R: t*V + b*I - (m + "
        "w)*R",
        "PPPRRO",
    ),
    "two-groups": (
        "S1: L1 - S1*(b11*I1 + b12*I2) - m1*S1; I1: S1*(b11*I1 + b12*I2) - g1*I1; S2: L2 - S2*(b21*I1 + b22*I2) - "
        "m2*S2; I2: S2*(b21*I1 + b22*I2) - g2*I2",
        "PPPPPP",
    ),
    "goes-negative": ("S: L - b*S*I - m*S; I: b*S*I - g*I - m*S", "ROOOOO"),
    "growing": ("S: r*N - b*S*I/N - m*S; I: b*S*I/N - (m + d)*I; N = S + I", "OOOOOO"),
    "oscillator": ("x: y; y: -k*x", "ROOOOO"),
    "predator-prey": ("x: a*x - b*x*y; y: c*x*y - d*y", "OOOOOO"),
}


@cache
def prover(name):
    """Shared between the tests, since a prover keeps what it has found."""
    return Prover(derive_r0(model(TEXTBOOK[name][0])), seconds=600)
