"""Small models of awkward kinds, each with its R0 worked out independently (None where it has none)."""

import math

from epiderive import Model
from epiderive.symbolic.reading.formula import parse_formula


def build(equations, values="", initial="", where="", **options):
    """A model from text such as "S = -b*S*I; I = b*S*I - g*I"."""

    def table(text):
        pairs = (entry.split("=") for entry in text.split(";") if entry.strip())
        return {name.strip(): parse_formula(formula.strip()) for name, formula in pairs}

    return Model(table(equations), table(values), table(initial), where=table(where), **options)


SIR = "S = L - b*S*I - m*S; I = b*S*I - (g + m)*I; R = g*I - m*R"
RATES = "L = 1; m = 0.1; b = 0.1; g = 0.4"

# name: (equations, values, initial values, abbreviations, R0, feasible equilibria)
ZOO = {
    "sir": (SIR, RATES, "", "", 2, 2),
    "closed-sis": ("S = g*I - b*S*I/N; I = b*S*I/N - g*I", "b = 0.6; g = 0.2", "S = 99; I = 1", "N = S + I", 3, 2),
    "closed-sirs": (
        "S = w*R - b*S*I; I = b*S*I - g*I; R = g*I - w*R",
        "b = 0.01; g = 0.2; w = 0.05", "S = 90; I = 1; R = 9", "", 4.95, 2,
    ),
    "closed-seird": (
        "S = -b*S*I/N; E = b*S*I/N - s*E; I = s*E - g*I - d*I; R = g*I; D = d*I",
        "b = 0.6; s = 0.3; g = 0.2; d = 0.1", "S = 99; E = 0; I = 1; R = 0; D = 0", "N = S + E + I + R", 2, 1,
    ),
    "births-balance-deaths": (
        "S = m*N - b*S*I/N - m*S; I = b*S*I/N - (g + m)*I; R = g*I - m*R",
        "m = 0.1; b = 1; g = 0.4", "S = 99; I = 1; R = 0", "N = S + I + R", 2, 2,
    ),
    "births-equal-deaths": (
        "S = n*N - b*S*I/N - m*S; I = b*S*I/N - (g + m)*I; R = g*I - m*R",
        "n = 0.1; m = 0.1; b = 1; g = 0.4", "S = 99; I = 1; R = 0", "N = S + I + R", 2, 2,
    ),
    "counters": (SIR + "; C = b*S*I; D = m*I", RATES, "", "", 2, 2),
    "no-demography-given-as-zero": (SIR, "L = 0; m = 0; b = 0.01; g = 0.4", "S = 80; I = 1; R = 0", "", 2, 1),
    "no-immigration-given-as-zero": (SIR.replace("I = b", "I = q + b"), RATES + "; q = 0", "", "", 2, 2),
    "no-vaccination-given-as-zero": (
        "S = L - b*S*I - (m + v)*S; V = v*S - m*V - e*b*V*I; I = b*S*I + e*b*V*I - (g + m)*I",
        RATES + "; v = 0; e = 0.2", "", "", 2, 2,
    ),
    "one-equation": ("I = b*I*(1 - I) - g*I", "b = 0.6; g = 0.2", "", "", 3, 2),
    "multiplied-out": ("I = b*N*I - b*I^2 - g*I", "b = 0.006; N = 100; g = 0.2", "", "", 3, 2),
    "susceptibles-eliminated": (
        "E = b*I*(N - E - I - R)/N - (s + m)*E; I = s*E - (g + m)*I; R = g*I - m*R",
        "b = 1.5; N = 100; s = 0.4; m = 0.1; g = 0.2", "", "", 4, 2,
    ),
    "net-rate": ("S = L - S*(b*I + m); I = I*(b*S - g - m)", RATES, "", "", 2, 2),
    "logistic": ("S = r*S*(1 - S/K) - b*S*I; I = b*S*I - g*I", "r = 1; K = 10; b = 0.1; g = 0.4", "", "", 2.5, 3),
    "allee": (
        "S = r*S*(1 - S/K)*(S/A - 1) - b*S*I; I = b*S*I - g*I",
        "r = 1; K = 10; A = 2; b = 0.1; g = 0.8", "", "", 1.25, 4,
    ),
    "ricker-births": (
        "S = r*N*exp(-a*N) - b*S*I - m*S; I = b*S*I - (g + m)*I",
        RATES + "; r = 1; a = 0.1", "S = 20; I = 1", "N = S + I", 2 * math.log(10), 3,
    ),
    "saturated": (SIR.replace("b*S*I", "b*S*I/(1 + a*I)"), RATES + "; a = 2", "", "", 2, 2),
    "non-monotone": (SIR.replace("b*S*I", "b*S*I/(1 + a*I^2)"), RATES + "; a = 2", "", "", 2, 2),
    "exponential": (SIR.replace("b*S*I", "b*S*I*exp(-a*I)"), RATES + "; a = 2", "S = 9; I = 1; R = 0", "", 2, 2),
    "poisson": (SIR.replace("b*S*I", "S*(1 - exp(-b*I))"), RATES, "S = 9; I = 1; R = 0", "", 2, 2),
    "saturated-treatment": (
        "S = L - b*S*I - m*S; I = b*S*I - m*I - c*I/(1 + a*I); R = c*I/(1 + a*I) - m*R",
        RATES + "; c = 1.9; a = 10", "", "", 0.5, 3,
    ),
    "relapse": (
        "S = L - b*S*I - m*S; I = b*S*I - (g + m)*I + r*R; R = g*I - (m + r)*R",
        RATES + "; r = 0.1", "", "", 1 / 0.3, 2,
    ),
    "fast-and-slow": (
        "S = L - b*S*I - m*S; E = (1 - p)*b*S*I - (s + m)*E - q*b*E*I; I = p*b*S*I + s*E + q*b*E*I - (g + m)*I",
        RATES + "; p = 0.2; s = 0.3; q = 0.1", "", "", 1.6, 2,
    ),
    "vertical": (
        "S = m*(1 - p*I) - b*S*I - m*S; I = b*S*I + p*m*I - (g + m)*I",
        "m = 0.1; b = 0.9; g = 0.4; p = 0.5", "", "", 2, 2,
    ),
    "cholera": (
        "S = L - S*(b*I + e*B/(K + B)) - m*S; I = S*(b*I + e*B/(K + B)) - (g + m)*I; B = x*I - d*B",
        RATES + "; e = 0.5; K = 100; x = 10; d = 0.5", "", "", 4, 2,
    ),
    "immune-response": (
        "T = L - m*T - b*T*V; I = b*T*V - d*I - p*I*Z; V = k*I - c*V; Z = q*I*Z - h*Z",
        "L = 1; m = 0.1; b = 0.1; d = 0.5; p = 1; k = 5; c = 2; q = 1; h = 0.2", "", "", 5, 3,
    ),
    "target-cell-limited": (
        "T = -b*T*V; I = b*T*V - d*I; V = k*I - c*V - b*T*V",
        "b = 0.1; d = 0.5; k = 5; c = 1", "T = 10; I = 0; V = 1", "", 5, 1,
    ),
    "spillover": (
        "A = L - a*A*B - m*A; B = a*A*B - (g + m)*B; S = L - S*(b*I + c*B) - m*S; I = S*(b*I + c*B) - (g + m)*I",
        RATES + "; a = 0.08; c = 0.01", "", "", 2, 3,
    ),
    "two-strains-one-delayed": (
        "S = L - a*S*J - b*S*I - m*S; J = a*exp(-m*t)*S*J - (g + m)*J; I = b*S*I - (g + m)*I",
        RATES + "; a = 0.2; t = 2", "", "", 4 * math.exp(-0.2), 3,
    ),
    "prey-with-a-predator": (
        "S = r*S*(1 - S/K) - b*S*I - a*S*P; I = b*S*I - g*I; P = e*a*S*P - d*P",
        "r = 1; K = 10; b = 0.1; g = 0.4; a = 0.1; e = 0.5; d = 1", "", "", 2.5, 3,
    ),
    "two-groups": (
        "x = (1 - x)*(a*x + b*y) - g*x; y = (1 - y)*(c*x + d*y) - g*y",
        "a = 2; b = 1; c = 2; d = 3; g = 1", "", "", 4, 2,
    ),
    "three-groups": (
        "x = (1 - x)*(a*x + b*y + c*z) - g*x; y = (1 - y)*(d*x + e*y + f*z) - g*y;"
        "z = (1 - z)*(h*x + i*y + j*z) - g*z",
        "a = 1; b = 2; c = 3; d = 2; e = 2.5; f = 1.5; h = 4; i = 1.5; j = 0.5; g = 2", "", "", 3, 2,
    ),
    "three-hosts-in-a-ring": (
        "x = a*(1 - x)*z - g*x; y = b*(1 - y)*x - g*y; z = c*(1 - z)*y - g*z",
        "a = 1; b = 2; c = 4; g = 1", "", "", 2, 2,
    ),
    "dengue": (
        "S = L - a*S*Y/N - m*S; E = a*S*Y/N - (s + m)*E; I = s*E - (g + m + d)*I; R = g*I - m*R;"
        "U = P - c*U*I/N - v*U; X = c*U*I/N - (t + v)*X; Y = t*X - v*Y",
        "L = 1; m = 0.1; a = 1; s = 0.4; g = 0.3; d = 0.1; P = 25; c = 0.5; v = 0.5; t = 0.5",
        "", "N = S + E + I + R", 2, 2,
    ),
    "vaccination-standard": (
        "S = L - f*S - (m + v)*S + w*V; V = v*S - e*f*V - (m + w)*V; E = f*(S + e*V) - (s + m)*E;"
        "I = s*E - (g + m + d)*I; R = g*I - m*R",
        "L = 1; m = 0.1; b = 2.5; v = 0.2; w = 0.1; e = 0.2; s = 0.4; g = 0.3; d = 0.1",
        "", "N = S + V + E + I + R; f = b*I/N", 2.4, 2,
    ),
    "own-names": (
        "S = lambda - a1*S*I - k1*S; I = a1*S*I - (R0 + k1)*I",
        "lambda = 1; a1 = 0.1; k1 = 0.1; R0 = 0.4", "", "", 2, 2,
    ),
    "at-the-threshold": (SIR, "L = 1; m = 0.1; b = 0.05; g = 0.4", "", "", 1, 1),
    "immigration": (SIR.replace("I = b", "I = q + b"), RATES + "; q = 0.1", "", "", None, 1),
    "lotka-volterra": ("x = a*x - b*x*y; y = c*x*y - d*y", "a = 1; b = 2; c = 3; d = 4", "", "", None, 2),
    "brusselator": ("x = a - (b + 1)*x + x^2*y; y = b*x - x^2*y", "a = 1; b = 2", "", "", None, 1),
    "lorenz": ("x = s*(y - x); y = x*(r - z) - y; z = x*y - b*z", "s = 10; r = 28; b = 8/3", "", "", None, 2),
    "two-roots-apart": ("x = 2 - x^2; y = 3 - y^2", "", "", "", None, 1),
    "decay": ("x = -a*x; y = a*x - b*y", "a = 1; b = 2", "", "", None, 1),
}  # fmt: skip


def zoo_model(name):
    return build(*ZOO[name][:4], name=name)
