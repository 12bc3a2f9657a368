"""Writes an expression in the model file's syntax."""

from typing import Any

import sympy
from sympy.printing.str import StrPrinter


class _FormulaPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Max(self, expr: sympy.Expr) -> str:
        return f"max({self.stringify(expr.args, ', ')})"

    def _print_Min(self, expr: sympy.Expr) -> str:
        return f"min({self.stringify(expr.args, ', ')})"

    def _print_Abs(self, expr: sympy.Expr) -> str:
        return f"abs({self._print(expr.args[0])})"

    # E and pi are ordinary names in a model file.
    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, expr: sympy.Expr) -> str:
        return "acos(-1)"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {'=' if expr.rel_op == '==' else expr.rel_op} {self._print(expr.rhs)}"

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        """Gains before losses, so that 1 - p never reads -p + 1."""
        return sorted(expr.args, key=lambda term: (bool(term.as_coeff_Mul()[0] < 0), bool(term.is_Number)))


def formula_text(expr: sympy.Basic) -> str:
    """`expr` with explicit `*`, and `^` for powers."""
    return str(_FormulaPrinter({"order": "none"}).doprint(expr)).replace("**", "^")
