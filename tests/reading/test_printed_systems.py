import pytest
from model_files import assert_system, numbers, read

from epiderive import InputError
from epiderive.symbolic.reading.formula import parse_formula

SIR = {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I", "R": "gamma*I - mu*R"}
FORMS = {
    "displays.md": r"""
$$\frac{dS}{dt} = \Lambda - \beta SI - \mu S \quad (1a)$$

$$\frac{dI}{dt} = \beta I S - \left(\gamma + \mu\right) I \qquad (1.2)$$
$$\frac{dR}{dt} = \gamma I$$
$$-\mu R \tag{3}$$
""",
    "align.tex": r"""\documentclass{article}\newcommand{\dd}[1]{\frac{\mathrm{d}#1}{\mathrm{d}t}}
\begin{document} The model is % \dot X = 1
\begin{align}
 \dd{S(t)} &= \Lambda - \beta S(t)I(t) - \mu S(t), \label{s}\\
 \dd{I(t)} &= \beta S(t) I(t) \nonumber\\
   &\quad - (\gamma+\mu)I(t),\\
 \dd{R(t)} &= \gamma I(t)-\mu R(t).
\end{align}
Setting $\frac{dS}{dt} = 0$ gives the equilibria.
\end{document}""",
    "cases.tex": r"""\[\left\{\begin{array}{rcl} \dot S &=& \Lambda - \beta SI - \mu S\\
\dot{I} &=& \beta SI - (\gamma + \mu) I\\ R' &=& \gamma I - \mu R \end{array}\right.\]""",
    "one-row.tex": r"\[ S'(t) = \Lambda - \beta SI - \mu S, \quad I'(t) = (\beta S - \gamma - \mu) I, \quad "
    r"R'(t) = \gamma I - \mu R. \]",
    "bare.tex": r"""\frac{dS}{dt} &= \Lambda - \beta S I - \mu S \\
\frac{dI}{dt} &= \beta S I - (\gamma + \mu) I \\
\frac{dR}{dt} &= \gamma I - \mu R""",
    "ended-twice.md": r"$$\begin{aligned} S' &= \Lambda - \beta SI - \mu S \end{aligned} \tag{2} \\ "
    r"I' &= \beta SI - \gamma I - \mu I \\ R' &= \gamma I - \mu R \end{aligned}$$",
    "greek.txt": "dS/dt = Λ − βSI − μS   (1)\ndI/dt = βSI − (γ + μ)I   (2)\ndR/dt = γI − μR   (3)\n",
    "primes.txt": "S' = Lambda - beta S I - mu S,\nI′(t) = beta S I\n   - (gamma + mu) I,\nṘ = gamma I - mu R.\n",
    "glued.txt": "S' = Lambda - betaSI - muS; I' = betaSI - (gamma + mu)I; R' = gammaI - muR",
    "from-pdf.txt": "𝑑𝑆\n𝑑𝑡 = Λ − 𝛽𝑆𝐼 − 𝜇𝑆\n𝑑𝐼\n𝑑𝑡\n= 𝛽𝑆𝐼 − (𝛾 + 𝜇)𝐼\n𝑑𝑅\n𝑑𝑡 = 𝛾𝐼 − 𝜇𝑅",
    "fenced.md": "# SIR\n\n```\ndS/dt = Lambda - beta*S*I - mu*S\ndI/dt = beta*S*I - (gamma + mu)*I\n"
    "dR/dt = gamma*I - mu*R  # recovered\n```\n",
    "list.md": "- `dS/dt = Lambda - beta*S*I - mu*S`\n- dI/dt = beta*S*I - (gamma + mu)*I\n"
    "- dR/dt = gamma*I - mu*R\n- all rates positive\n",
    "code.txt": "dS <- Lambda - beta*S*I - mu*S\ndIdt = beta*S*I - (gamma + mu)*I\ndR_dt = gamma*I - mu*R\nmu: 2%",
    "flows.txt": "-> S: Lambda\nS -> I: beta*S*I\nI → R: γI\nS -> : mu*S\nI -> 0: mu*I\nR -> ∅ : mu*R\n",
    "flows.tex": r"$\emptyset \xrightarrow{\Lambda} S$, $S \xrightarrow{\beta S I} I$, $I \to R: \gamma I$, "
    r"$S \to 0: \mu S$, $I \to 0 : \mu I$, $R \xrightarrow{\mu R} \emptyset$",
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_system(tmp_path, name):
    model = read(tmp_path, FORMS[name], name)
    assert_system(model, **SIR)
    assert not model.warnings


def test_definitions_and_values_in_the_prose(tmp_path):
    model = read(
        tmp_path,
        r"""\begin{align}
\dot S_h &= -\lambda(t) S_h \\ \dot{I}_h &= \lambda(t) S_h - \gamma_1 I_h^2(t)
\end{align} where $\lambda(t) = \beta e^{-m\tau} \frac{I_h}{N}$ and $S_h + I_h = N$. We take
$\beta = 2.5 \times 10^{-1}\,\mathrm{d}^{-1}$, $\gamma_1 = \frac{1}{4}$ per day, $m = \tau = 0.5$, $S_h(0) = 1,000$ and
$I_h(0) = I_0 > 0$ with $I_0 = 2$. Then $R_0 = \beta/\gamma_1$.""",
        "paper.tex",
    )
    force = "beta*exp(-m*tau)*I_h*S_h/(S_h + I_h)"
    assert_system(model, S_h=f"-{force}", I_h=f"{force} - gamma1*I_h^2")
    assert numbers(model.values) == {"beta": 0.25, "gamma1": 0.25, "m": 0.5, "tau": 0.5, "I0": 2}
    assert numbers(model.initial_values) == {"S_h": 1000, "I_h": 2}


def test_plain_notes_with_units(tmp_path):
    text = """My model:
    dS/dt = -beta*S*I/N
    dI/dt = beta*S*I/N - gamma*I
    where N = S + I is the total population.
    The contact rate beta = 0,5 per day, and gamma = 1/14 (recovery).
    S0 = 1,2 million, I(0) = 10
    """
    model = read(tmp_path, text, "notes.txt")
    assert_system(model, S="-beta*S*I/(S + I)", I="beta*S*I/(S + I) - gamma*I")
    assert numbers(model.values) == {"beta": 0.5, "gamma": 1 / 14}
    assert numbers(model.initial_values) == {"S": 1.2e6, "I": 10}


def test_tables_give_values_but_not_ranges_or_sensitivities(tmp_path):
    tables = r"""
| Parameter | Meaning | Value | Source |
|---|---|---|---|
| $\Lambda$ | recruitment | $3 \times 10^{2}$ per day | [4] |
| β | contact rate | 0.1–0.5 | fitted |
| mu | death rate | 1/50 | [2] |

Then we have

| Parameter | Sensitivity index |
|---|---|
| $\gamma$ | 0.9 |
"""
    model = read(tmp_path, FORMS["displays.md"] + tables, "paper.md")
    assert numbers(model.values) == {"Lambda": 300, "mu": 0.02}
    assert model.about[model.symbol("beta")] == "contact rate"


def test_the_equation_of_the_total_is_no_state(tmp_path):
    text = "S' = bN - βSI/N - μS\nI' = βSI/N - (μ + d)I\n\nAdding them up we find that\nN' = bN - μN - dI"
    with pytest.raises(InputError, match="two readings"):
        read(tmp_path, text.replace("I/N", "/NI"), "m.txt")
    model = read(tmp_path, text, "m.txt")
    assert_system(model, S="b*(S + I) - beta*S*I/(S + I) - mu*S", I="beta*S*I/(S + I) - (mu + d)*I")


def test_a_total_that_replaces_a_compartment_is_a_state(tmp_path):
    model = read(tmp_path, "S' = b - βSI - μS\nI' = βSI - (μ + γ + d)I\nN' = b - μN - dI", "m.txt")
    assert [state.name for state in model.states] == ["S", "I", "N"]


def test_functions_and_superscript_labels(tmp_path):
    text = r"$$\frac{dS^h}{dt} = -\beta^h S^h f(I^h)$$ $$\frac{dI^h}{dt} = \beta' S^h f(I^h)$$ $f(x) = \frac{x}{1+x}$"
    assert_system(read(tmp_path, text, "m.md"), S_h="-beta_h*S_h*I_h/(1 + I_h)", I_h="beta_prime*S_h*I_h/(1 + I_h)")


def test_subscripts_typed_on_the_line(tmp_path):
    model = read(tmp_path, "Sh' = Λh − βhShIv/Nh − μh Sh\nIv' = cSh − μvIv", "m.txt")
    assert_system(model, Sh="Lambdah - betah*Sh*Iv/Nh - muh*Sh", Iv="c*Sh - muv*Iv")


def test_a_rate_by_cases(tmp_path):
    cases = r"\begin{cases} a, & \text{if } 0 \le t < T, \\ b & \text{otherwise.} \end{cases}"
    model = read(tmp_path, rf"\[ \dot S = -\beta(t) S \] \[ \beta(t) = {cases} \]", "m.tex")
    assert model.rhs == (parse_formula("-if(0 <= t < T, a, b)*S"),) and model.time.name == "t"


def test_far_from_the_system_only_explicit_initial_values_count(tmp_path):
    later = "\n" * 60 + "S0 = 5\n| R | 7 |\nI(0) = 2"
    assert numbers(read(tmp_path, FORMS["greek.txt"] + later, "m.txt").initial_values) == {"I": 2}


def test_what_is_left_out_is_said(tmp_path):
    later = "Take β = 1 or else take β = 2.\nThe reduced model is as follows:\ndS/dt = -S\n"
    model = read(tmp_path, FORMS["greek.txt"] + later.replace(" or else", "; or else"), "m.txt")
    assert_system(model, **SIR)
    said = " ".join(map(str, model.warnings))
    assert "from line 6 on are left out" in said and "differ on beta" in said and not model.values


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("Only words.", None, "no differential equations"),
        ("S' = -S\nS' = S", 2, "second equation"),
        ("S' = -S I\nd^2I/dt^2 = S", 2, "first derivative"),
        ("$$\\dot S = -S$$\n$$\\frac{d^2 I}{dt^2} = S$$", 2, "first derivative"),
        ("$$\\dot S = -S$$\n$$\\dot I = \\beta S I(t-\\tau)$$", 2, "delay"),
        ("$$\\dot S = -\\sum_j \\beta_j S$$", 1, "sum"),
        ("$$\\dot S = -\\beta S/N I$$", 1, "two readings"),
        ("$$\\dot S = -g(S)$$", 1, "unknown function g"),
        ("$$\\dot S = -S + \\text{ all births }$$", 1, "missing"),
        ("$$\\dot S = 9^{9^{9^9}} S$$", 1, "limit"),
        ("S -> I: b*S*I\nI -> R", 2, "flow with its rate"),
        ("S' = -b*S\nb = 1,250", 2, "two readings"),
    ],
)
def test_refusals(tmp_path, text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        read(tmp_path, text, "m.txt")
    assert caught.value.line == line and caught.value.remedy
