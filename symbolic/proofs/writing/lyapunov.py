"""The proofs with a Volterra-type Lyapunov function."""

import sympy

from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Attraction, Term
from epiderive.symbolic.proofs.kernel.lyapunov import Descent
from epiderive.symbolic.proofs.results import Line, Passage, Rate
from epiderive.symbolic.proofs.writing.notation import LASALLE, SMITH, Notation


def tell_attraction(notation: Notation, certificate: Attraction, descent: Descent) -> list[Passage]:
    system, volterra = notation.system, certificate.volterra
    at = faces.point(system, volterra.absent)
    name = notation.name("volterra", "W", "U", "H", "Y")
    g = sympy.Function(notation.name("g", "g", "G", "Phi", "Psi").name)
    u = notation.name("argument", "u", "x", "y", "xi")

    def ratio(term: Term) -> sympy.Expr:
        return notation.abbreviated(term.form / term.form.xreplace(at))

    def square(term: Term) -> sympy.Expr:
        return (notation.abbreviated(term.form) - notation.abbreviated(term.form.xreplace(at))) ** 2

    def combination(
        terms: list[tuple[sympy.Expr, sympy.Expr]], stems: tuple[str, ...]
    ) -> tuple[sympy.Expr, list[Line]]:
        """A sum in which each coefficient that is a fraction has a name, and the names' definitions."""
        names = iter(notation.numbered(stems, len(terms) + 1, *stems)[1:])
        written = [notation(weight) for weight, _ in terms]
        shown = [weight if weight.as_numer_denom()[1].is_number else next(names) for weight in written]
        total = sympy.Add(*(short * part for short, (_, part) in zip(shown, terms, strict=True)))
        return total, [Line(short, "=", own) for short, own in zip(shown, written, strict=True) if short != own]

    function, weights = combination(
        [
            *((t.weight, notation.abbreviated(t.form.xreplace(at)) * g(ratio(t))) for t in volterra.logs),
            *((t.weight / 2, square(t)) for t in volterra.squares),
            *((t.weight, t.form) for t in volterra.linear),
        ],
        ("v", "y", "nu", "chi"),
    )
    falls = [*((t.weight, -g(ratio(t))) for t in volterra.gaps), *((t.weight, -square(t)) for t in volterra.losses)]
    derivative, coefficients = combination(falls, ("s", "r", "x", "psi"))
    derivative -= notation(descent.rest)
    totals = tuple(Line(notation.abbreviated(t), "=", notation.abbreviated(t.xreplace(at))) for t in descent.totals)
    others = tuple(x for x in system.states if x not in descent.settled)
    doubtful = [
        t for t in (*volterra.gaps, *volterra.losses) if not system.interior.is_nonnegative(system.ring(t.weight))
    ]
    proof = [
        Passage(
            Message("Consider first the invariant set where {totals}.", totals=totals)
            if descent.in_the_limit
            else None,
            Message(
                "The function {definition} is positive for positive {u}, except that it is zero at {one}.",
                definition=Line(g(u), "=", u - 1 - sympy.log(u)),
                u=u,
                one=Line(u, "=", 1),
            ),
            Message("With stars for the values at the equilibrium, put"),
            lines=[Line(name, "=", function), *weights],
        ),
        Passage(
            Message("Differentiating along solutions and using the equations of the equilibrium gives"),
            lines=[Line(Rate(name), "=", derivative, "<=", 0), *coefficients],
        ),
        Passage(
            Message("The logarithms on the right cancel, so this is an identity between rational functions.")
            if volterra.gaps
            else None,
            Message("The equations of the equilibrium show that no coefficient in it has the wrong sign.")
            if doubtful
            else None,
            Message(
                "The terms in {states} are not positive because the invasion numbers are below 1.",
                states=volterra.absent,
            )
            if volterra.absent
            else None,
            Message(
                "Solutions are bounded, and {name} keeps them away from the boundary where it is infinite.", name=name
            ),
            Message(
                "Along a solution on which the derivative is zero, each term vanishes; with the model's equations, "
                "this fixes {states} at the values of the equilibrium.",
                states=descent.settled,
            ),
            Message("Then the equations for {states} are linear and stable.", states=others) if others else None,
            Message(
                "So the equilibrium is stable, and by LaSalle's invariance principle {source} it attracts every "
                "positive solution.",
                source=LASALLE,
            ),
        ),
    ]
    if descent.in_the_limit:
        proof.append(
            Passage(
                Message("Every limit set of the whole system lies in that invariant set."),
                Message(
                    "If it holds a point with disease, then all states are positive there, so it holds the "
                    "equilibrium; since that is locally asymptotically stable in the whole system, the solution tends "
                    "to it."
                ),
                Message(
                    "Otherwise the solution tends to the disease-free equilibrium, which is impossible if {above}: "
                    "near it, the sum of the infected states weighted by the Perron vector of their block grows.",
                    above=Line(notation.r0, ">", 1),
                ),
            )
        )
    return proof


def tell_persistence(notation: Notation) -> Passage:
    return Passage(
        Message(
            "Solutions without disease tend to the disease-free equilibrium, and the infected block of the Jacobian "
            "there is irreducible."
        ),
        Message(
            "If {above}, that equilibrium repels every solution with disease, so the system is uniformly persistent; "
            "as it is also dissipative, it has a positive equilibrium {source}.",
            above=Line(notation.r0, ">", 1),
            source=SMITH,
        ),
    )
