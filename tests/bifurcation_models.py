"""Small models whose bifurcations are known in closed form."""

from epiderive import Model
from epiderive.symbolic.reading.formula import parse_formula


def build(equations, parameters, initial=None, where=None):
    def parsed(table):
        return {name: parse_formula(text) for name, text in table.items()}

    return Model(parsed(equations), parameters, initial, where=parsed(where or {}))


def found(diagram):
    return [(point.kind, point.parameter) for point in diagram.bifurcations]


def sis_with_treatment(**values):
    """Endemic where beta (1 - I) = g + r/(1 + k I): backward exactly when r k > g + r."""
    equations = {
        "S": "m - m*S - beta*S*I + (g - m)*I + r*I/(1 + k*I)",
        "I": "beta*S*I - g*I - r*I/(1 + k*I)",
    }
    return build(equations, {"beta": 2, "m": 0.1, "g": 1, "r": 2, "k": 9} | values, {"S": 0.9, "I": 0.1})


def brusselator():
    return build({"x": "A - (B + 1)*x + x^2*y", "y": "B*x - x^2*y"}, {"A": 2, "B": 3}, {"x": 1, "y": 1})


def hopf_normal_form(cubic, quintic=0):
    """r' = r (p + cubic r^2 + quintic r^4) and theta' = 3."""
    growth = "(p + c*(x^2 + y^2) + q*(x^2 + y^2)^2)"
    equations = {"x": f"{growth}*x - 3*y", "y": f"3*x + {growth}*y"}
    return build(equations, {"p": 0.5, "c": cubic, "q": quintic}, {"x": -1, "y": 1})


def predator_and_prey():
    """The predator invades at K = 2/3, and cycles begin at K = 7/3."""
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "e*x*y/(1 + x) - m*y"}
    return build(equations, {"K": 3, "e": 0.5, "m": 0.2}, {"x": 1, "y": 1})


def two_strains():
    equations = {"S": "m - m*S - b1*S*I1 - b2*S*I2", "I1": "b1*S*I1 - g*I1", "I2": "b2*S*I2 - h*I2"}
    return build(equations, {"m": 0.1, "b1": 1, "b2": 3, "g": 0.5, "h": 1}, {"S": 1, "I1": 0.1, "I2": 0.1})


def host_and_vector(**values):
    equations = {
        "S": "L - beta_h*S*Y/N - mu*S",
        "I": "beta_h*S*Y/N - (gamma + mu + delta)*I",
        "R": "gamma*I - mu*R",
        "X": "M - beta_v*X*I/N - m*X",
        "Y": "beta_v*X*I/N - m*Y",
    }
    parameters = {"L": 10, "M": 300, "beta_h": 0.2, "beta_v": 0.3, "mu": 0.001, "gamma": 0.1, "delta": 0.5, "m": 0.1}
    return build(equations, parameters | values, dict.fromkeys(equations, 10), {"N": "S + I + R"})


def reinfection():
    """A closed population. The bifurcation is backward exactly when sigma > 1 + mu/gamma."""
    equations = {
        "S": "mu*N - beta*S*I/N - mu*S",
        "I": "beta*(S + sigma*R)*I/N - (gamma + mu)*I",
        "R": "gamma*I - sigma*beta*R*I/N - mu*R",
    }
    parameters = {"beta": 0.9, "gamma": 1, "mu": 0.1, "sigma": 2}
    return build(equations, parameters, {"S": 990, "I": 10, "R": 0}, {"N": "S + I + R"})
