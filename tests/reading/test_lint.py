import pytest
from model_files import read
from random_models import random_model, staged_progression

from epiderive.symbolic.model.lint import lint

SEIR = """[equations]
S = "Lambda - beta*S*I/N - mu*S"
E = "beta*S*I/N - (sigma + mu)*E"
I = "sigma*E - (gamma + mu + d)*I"
R = "gamma*I - mu*R"
[where]
N = "S + E + I + R"
[parameters]
Lambda = 10
beta = 0.5
sigma = 0.3
gamma = 0.2
mu = 0.01
d = 0.01
[initial]
S = 999
E = 0
I = 1
R = 0
"""


def warnings(folder, text):
    return [str(warning) for warning in lint(read(folder, text))]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mu*R", "mu*I - gamma*I", "R can go negative"),
        ("mu*R", "mu*S", "R can go negative"),
        ("Lambda - beta", "Lambda - 11 - beta", "S can go negative"),
        ('"sigma*E', '"(1 - 2*beta - d)*sigma*E', "I can go negative"),
        ('E = "beta*S*I/N', 'E = "beta*S*I', "Should they be the same"),
        ('E = "beta*S*I/N', 'E = "beta*S*E/N', "Should they be the same"),
        ('R = "gamma*I', 'R = "gamma*E', "Should they be the same"),
        ('R = "gamma*I', 'R = "sigma*I', "Should they be the same"),
        ("Lambda - beta", "Lambda + beta", "Should it leave S"),
        ('R = "gamma', 'R = "gama', "gama is used once and has no value. Did you mean gamma?"),
        ('S = "Lambda', 'S = "lambda', "Did you mean Lambda?"),
        ("d = 0.01", "d = 0.01\nkappa = 2", "Unused: a value is given for kappa"),
    ],
)
def test_slips_are_caught(tmp_path, old, new, words):
    assert any(words in warning for warning in warnings(tmp_path, SEIR.replace(old, new)))


def test_a_misspelling_in_a_model_without_numbers(tmp_path):
    text = SEIR.partition("[parameters]")[0].replace('R = "gamma', 'R = "gama')
    assert any("Did you mean gamma?" in warning for warning in warnings(tmp_path, text))


ORDINARY = {
    "seir": SEIR,
    "no numbers": SEIR.partition("[parameters]")[0].replace("mu*R", "mu_R*R - eta*R - zeta*R"),
    "births": SEIR.replace("Lambda -", "Lambda*N - d*Lambda*I -").replace("sigma*E -", "sigma*E + d*Lambda*I -"),
    "counter": SEIR.replace("[where]", 'C = "sigma*E"\nD = "d*I"\n[where]'),
    "recovered left out": "S' = w*(N - S - I) - b*S*I\nI' = b*S*I - g*I\nN=100; w=1; b=1; g=1; S(0)=99; I(0)=1",
    "multiplied out": "S' = w*N - w*S - w*I - b*S*I\nI' = b*S*I - g*I\nN=100; w=1; b=1; g=1; S(0)=99; I(0)=1",
    "proportions": "x' = a*y*(1 - x - z) - r*x\nz' = r*x - w*z\ny' = c*x*(1 - y) - m*y",
    "within host": "T' = s - d*T - k*T*V\nI' = k*T*V - delta*I\nV' = p*I - c*V - k*T*V",
    "burst": "T' = r*T*(1 - (T + I)/K) - k*T*V\nI' = k*T*V - delta*I\nV' = N*delta*I - c*V",
    "predator": "x' = a*x - b*x*y\ny' = c*x*y - d*y",
    "cholera": "S' = mu*(H - S) - a*S*B/(K + B)\nI' = a*S*B/(K + B) - r*I\nB' = xi*I - m*B",
    "survival": "S' = L - b*S*I - m*S\nI' = b*exp(-m*tau)*S*I - (g + m)*I",
    "vectors": "S' = m*H - m*S - p*m*I - a*S*Y/H\nI' = a*S*Y/H + p*m*I - (m + g)*I\nX' = A - c*X*I/H - n*X\n"
    "Y' = c*X*I/H - n*Y\nH=10; m=1; p=1; a=1; g=1; A=1; c=1; n=1; S(0)=9; I(0)=1; X(0)=1e6; Y(0)=0",
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_ordinary_models_raise_no_alarm(tmp_path, kind):
    assert lint(read(tmp_path, ORDINARY[kind], "model.txt")) == ()


def test_generated_models_raise_no_alarm():
    models = [*map(random_model, range(40)), staged_progression(50)]
    assert [str(warning) for model in models for warning in lint(model)] == []
