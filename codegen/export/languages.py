"""What differs between the target languages, as far as one formula or one comment goes."""

import keyword
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

import sympy

from epiderive.codegen.export.text import one_line

FUNCTIONS = "sqrt exp log floor ceil abs max min sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
# What the templates themselves name, inside the functions that also hold the model's names.
_OURS = f"{FUNCTIONS} t state par rate jac value when after upto result new_infections transitions"
_LONGEST_NAME = 56  # MATLAB allows 63 letters
_WIDTH = 88


@dataclass(frozen=True)
class Language:
    title: str
    suffix: str
    reserved: frozenset[str]
    remark: str = "# {}"
    power: str = "^"  # an operator, or a function's name
    choice: str = "({condition} ? {yes} : {no})"
    logic: tuple[str, str, str] = ("&&", "||", "!")
    unequal: str = "!="
    truth: tuple[str, str] = ("true", "false")
    nan: str = "NaN"
    infinity: str = "Inf"
    spellings: tuple[tuple[str, str], ...] = ()  # the functions that are called otherwise
    line_break: str = "\n"
    reserved_prefixes: tuple[str, ...] = ("_",)

    def identifiers(self, symbols: Iterable[sympy.Symbol]) -> dict[sympy.Symbol, str]:
        """Each symbol's own name where the language allows it, and otherwise that name with an underscore."""
        symbols = list(symbols)
        taken = {*self.reserved, *(symbol.name for symbol in symbols)}
        names = {}
        for symbol in symbols:
            name = ("x" * symbol.name.startswith(self.reserved_prefixes) + symbol.name)[:_LONGEST_NAME]
            if name != symbol.name or name in self.reserved:
                endings = ("", "_", *(f"_{count}" for count in range(2, len(taken) + 3)))
                name = next(name + ending for ending in endings if name + ending not in taken)
            taken.add(name)
            names[symbol] = name
        return names

    def comment(self, text: str) -> str:
        text = one_line(text)
        if self.remark.startswith("/*"):
            text = text.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ? ")
        return self.remark.format(text)

    def paragraph(self, text: str) -> str:
        return "\n".join(self.comment(line) for line in textwrap.wrap(one_line(text), _WIDTH + 20))

    def wrapped(self, code: str, indent: int) -> str:
        """A long formula, broken after its plus and minus signs."""
        lines = [""]
        for piece in code.replace(" + ", " +\0").replace(" - ", " -\0").split("\0"):
            if lines[-1] and len(lines[-1]) + len(piece) > _WIDTH:
                lines.append("")
            lines[-1] = f"{lines[-1]} {piece}".lstrip()
        joined = (self.line_break + " " * indent).join(lines)
        return f"({joined})" if len(lines) > 1 else joined


def _words(*texts: str) -> frozenset[str]:
    return frozenset(" ".join([_OURS, *texts]).split())


_INVERSES = [name for name in FUNCTIONS.split() if name.startswith("a") and name != "abs"]
LANGUAGES = {
    "python": Language(
        "Python",
        ".py",
        _words(*keyword.kwlist, "np dict list"),
        power="**",
        choice="({yes} if {condition} else {no})",
        logic=("and", "or", "not "),
        truth=("True", "False"),
        nan="np.nan",
        infinity="np.inf",
        spellings=tuple(
            (name, f"np.arc{name[1:]}" if name in _INVERSES else f"np.{name}")
            for name in FUNCTIONS.split()
            if name not in ("abs", "max", "min")
        ),
    ),
    "c": Language(
        "C",
        ".c",
        _words(
            "alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern",
            "false float for goto if inline int long nullptr register restrict return short signed sizeof static",
            "static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile",
            "while pow fabs fmax fmin spectral_radius Parameters N_STATES N_SWITCHES NO_MAIN",
            # Macros of the standard headers and of common compilers.
            "NAN INFINITY HUGE MAXFLOAT DOMAIN SING OVERFLOW UNDERFLOW TLOSS PLOSS X_TLOSS math_errhandling complex",
            "NULL EOF BUFSIZ FILENAME_MAX FOPEN_MAX TMP_MAX L_tmpnam L_ctermid L_cuserid P_tmpdir stdin stdout stderr",
            "errno linux unix sun i386 WIN32 WIN64 WINNT",
        ),
        remark="/* {} */",
        power="pow",
        truth=("1", "0"),
        nan="NAN",
        infinity="INFINITY",
        spellings=(("abs", "fabs"), ("max", "fmax"), ("min", "fmin")),
        reserved_prefixes=(
            "_",
            "M_PI",
            "M_E",
            "M_LN",
            "M_LOG",
            "M_SQRT",
            "M_1_",
            "M_2_",
            "FP_",
            "HUGE_",
            "SEEK_",
            "MATH_",
        ),
    ),
    "octave": Language(
        "MATLAB",
        ".m",
        _words(
            "arguments break case catch classdef continue do else elseif end end_try_catch end_unwind_protect",
            "endarguments endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor",
            "endproperties endspmd endswitch endwhile enumeration events for function global if methods otherwise",
            "parfor persistent properties return spmd switch try until unwind_protect unwind_protect_cleanup while",
            "true false NaN Inf ans nargin nargout varargin varargout zeros eig choose",
        ),
        remark="% {}",
        choice="choose({condition}, {yes}, {no})",
        logic=("&&", "||", "~"),
        unequal="~=",
        line_break=" ...\n",
    ),
    "r": Language(
        "R",
        ".R",
        _words(
            "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ NA_real_",
            "NA_complex_ NA_character_ STATES",
        ),
        power="^",
        choice="(if ({condition}) {yes} else {no})",
        truth=("TRUE", "FALSE"),
        spellings=(("ceil", "ceiling"),),
    ),
    "julia": Language(
        "Julia",
        ".jl",
        _words(
            "abstract baremodule begin break catch ccall cglobal const continue do else elseif end export false",
            "finally for function global if import in isa let local macro module mutable nothing outer primitive",
            "public quote return struct true try type using where while NaN Inf Float64 zeros copy eigvals maximum",
        ),
    ),
}
