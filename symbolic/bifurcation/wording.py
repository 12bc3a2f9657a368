"""The words for special points, which the terminal and the report share."""

import math

import sympy

from epiderive.symbolic.bifurcation.results import Hopf, Method, SpecialPoint
from epiderive.symbolic.message import Message


def method_sentence(method: Method) -> Message:
    if method == "exact":
        return Message("The special points are the real roots of exact polynomials, so none is missed.")
    return Message(
        "The branches were followed by pseudo-arclength continuation, which may miss an isolated branch or two points "
        "that are very close."
    )


def kind_name(point: SpecialPoint) -> Message:
    return {
        "branch": Message("branch point"),
        "fold": Message("fold"),
        "hopf": Message("Hopf point"),
        "neutral-saddle": Message("neutral saddle"),
    }[point.kind]


def described(point: SpecialPoint, signed: bool) -> Message | None:
    """What sets this point apart from others of its kind."""
    remark = None
    if point.direction is not None:
        remark = Message("forward") if point.direction == "forward" else Message("backward")
    elif point.hopf is not None:
        remark = _criticality(point.hopf)
    elif point.saddle is not None:
        remark = Message("eigenvalues ±{size}", size=float(f"{point.saddle:.3g}"))
    if point.feasible or signed:
        return remark
    return Message("infeasible") if remark is None else Message("infeasible; {remark}", remark=remark)


def hopf_sentence(point: SpecialPoint, parameter: sympy.Symbol) -> Message | None:
    if (hopf := point.hopf) is None:
        return None
    return Message(
        "At {label}, a pair of eigenvalues with frequency {frequency} (period {period}) meets the imaginary axis. "
        "The derivative of its real part by {parameter} is {speed} and the first Lyapunov coefficient is {lyapunov}, "
        "so the Hopf point is {criticality}.",
        label=point.label,
        frequency=hopf.frequency,
        period=2 * math.pi / hopf.frequency,
        parameter=parameter,
        speed=hopf.transversality,
        lyapunov=hopf.lyapunov,
        criticality=_criticality(hopf),
    )


def _criticality(hopf: Hopf) -> Message:
    return {
        "supercritical": Message("supercritical"),
        "subcritical": Message("subcritical"),
        "degenerate": Message("degenerate"),
    }[hopf.criticality]
