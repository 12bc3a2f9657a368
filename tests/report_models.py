"""Models for the tests of reports, as the text of their files."""

SIR = """
[equations]
S = "Lambda - beta*S*I - mu*S"
I = "beta*S*I - (gamma + mu)*I"
R = "gamma*I - mu*R"
[parameters]
Lambda = 2
beta = 0.0125
gamma = 0.4
mu = 0.1
[initial]
S = 19
I = 1
R = 0
[scenarios.worse]
beta = 0.05
"""

MODELS = {
    "sir": SIR,
    "awkward-text": r"""
title = 'A_b 50% & #1 \input{x} <script>alert(1)</script> $x$ ~^ "é" β ≤ 中 [k] -- {'
[equations]
S = "Lambda - beta*S*I - mu*S"
I = "beta*S*I - (gamma + mu)*I"
[parameters]
Lambda = { value = 2, about = '[births] \write18{x} </td><img src="x.png"> 100%', unit = '$/m² _' }
beta = { value = 0.05, about = "a_word_without_spaces_that_is_far_longer_than_any_column_of_any_table_could_ever_be" }
gamma = 0.4
mu = 0.1
[initial]
S = 19
I = 1
[scenarios.'a_b & $c^\d%']
beta = 0.01
[paper]
time_unit = '$\bad_ day'
""",
    "our-names": """
[equations]
S = "a1 - R0*S*J/(1 + Delta*J) - lambda*S + p*K"
J = "R0*S*J/(1 + Delta*J) - (k1 + k_1 + lambda)*J"
K = "k1*J - (lambda + p + f1)*K"
[parameters]
a1 = 1
R0 = 0.9
Delta = 0.5
lambda = 0.1
k1 = 0.3
k_1 = 0.05
p = 0.02
f1 = 0.01
""",
    "no-values": """
[equations]
S = "b - beta*S*I - d*S + w*R"
E = "beta*S*I - (sigma + d)*E"
I = "sigma*E - (g + d)*I"
R = "g*I - (d + w)*R"
""",
    "closed": """
[equations]
Susceptible_people = "-transmission_rate*Susceptible_people*Infectious_people/N"
Infectious_people = "transmission_rate*Susceptible_people*Infectious_people/N - recovery_rate*Infectious_people"
R = "recovery_rate*Infectious_people"
[where]
N = "Susceptible_people + Infectious_people + R"
[parameters]
transmission_rate = 0.6
recovery_rate = 0.25
[initial]
Susceptible_people = 990
Infectious_people = 10
R = 0
""",
    "oscillator": """
[equations]
x = "a - (b + 1)*x + x^2*y"
y = "b*x - x^2*y"
[parameters]
a = 1
b = 3
[initial]
x = 1
y = 1
""",
    "seasonal": """
time = "t"
[equations]
S = "mu - beta*S*I - mu*S"
I = "beta*S*I - (gamma + mu)*I"
C = "beta*S*I"
[where]
beta = "b0*(1 + b1*cos(t/58))*piecewise(1, t < 100, 0.5)"
[parameters]
b0 = 0.5
b1 = 0.2
gamma = 0.2
mu = 0.01
[initial]
S = 0.99
I = 0.01
C = 0
""",
}


def model_file(folder, name):
    path = folder / f"{name}.toml"
    path.write_text(MODELS[name], encoding="utf-8")
    return path
