"""M-matrices, next-generation thresholds and the Routh-Hurwitz criterion, with signs decided in a chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from epiderive.symbolic.algebra.matrices import Rows, diagonal_blocks, hurwitz_matrix, solve
from epiderive.symbolic.algebra.rational import Fraction, Polynomial, Ring, factor
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.proofs.kernel.certificates import require
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.system import VARIABLE

_MOST_FACTORED = 20_000
_LARGEST_BLOCK = 9


@dataclass(frozen=True)
class Growth:
    """A diagonal block of F - V with new infections. It is stable just if the spectral radius of F V^-1 is < 1."""

    indices: tuple[int, ...]
    number: Fraction | None  # a rational function on the same side of 1 as that radius
    is_radius: bool  # whether `number` is the radius itself
    minors: tuple[Fraction, ...]  # all are positive exactly if the radius is below 1


@dataclass(frozen=True)
class StableFactor:
    """A factor of a characteristic polynomial whose roots all have negative real parts."""

    coefficients: tuple[Fraction, ...]  # highest power first, all positive
    multiplicity: int
    determinants: tuple[tuple[int, int], ...]  # the order of each Hurwitz determinant tested, and its number of terms


def blocks_of(matrix: Rows) -> list[list[int]]:
    """Diagonal blocks, each depending only on earlier ones."""
    return diagonal_blocks(len(matrix), lambda row, column: matrix[row][column])


def part(matrix: Rows, indices: Sequence[int]) -> list[list[Fraction]]:
    return [[matrix[row][column] for column in indices] for row in indices]


def negated(matrix: Rows) -> list[list[Fraction]]:
    return [[-entry for entry in row] for row in matrix]


def difference(left: Rows, right: Rows) -> list[list[Fraction]]:
    return [[a - b for a, b in zip(one, other, strict=True)] for one, other in zip(left, right, strict=True)]


def transposed(matrix: Rows) -> list[list[Fraction]]:
    return [list(column) for column in zip(*matrix, strict=True)]


def dot(left: Sequence[Fraction], right: Sequence[Fraction]) -> Fraction:
    return sum((a * b for a, b in zip(left, right, strict=True)), left[0].ring.zero)


def pivots(matrix: Rows) -> list[Fraction]:
    """The ratios of successive leading principal minors, up to the first that is zero."""
    rows, found = [list(row) for row in matrix], []
    for place, top in enumerate(rows):
        found.append(top[place])
        if not top[place]:
            break
        for row in rows[place + 1 :]:
            if row[place]:
                ratio = row[place] / top[place]
                row[:] = [x - ratio * y if y else x for x, y in zip(row, top, strict=True)]
    return found


def is_m_matrix(matrix: Rows, chart: Chart) -> bool:
    """Whether no entry off the diagonal is positive and all leading principal minors are."""
    others = (entry for i, row in enumerate(matrix) for j, entry in enumerate(row) if i != j and entry)
    if not all(chart.is_nonnegative(-entry) for entry in others):
        return False
    return all(chart.is_positive(pivot) for block in blocks_of(matrix) for pivot in pivots(part(matrix, block)))


def require_splitting(new: Rows, transitions: Rows, chart: Chart) -> None:
    require(all(chart.is_nonnegative(entry) for row in new for entry in row), "F is non-negative")
    require(is_m_matrix(transitions, chart), "V is a non-singular M-matrix")


def growth_of(new: Rows, transitions: Rows, block: Sequence[int], chart: Chart) -> Growth | None:
    """The threshold of one block of a splitting that `require_splitting` accepts; None without new infections."""
    ring = chart.ring
    new, transitions = part(new, block), part(transitions, block)
    entries = [place for place, row in enumerate(new) if any(row)]
    if not entries:
        return None
    rows = transposed(solve(transposed(transitions), transposed([new[place] for place in entries])))
    matrix = [[row[place] for place in entries] for row in rows]
    size = range(len(entries))
    if not any(
        matrix[i][k] * matrix[j][m] - matrix[i][m] * matrix[j][k]
        for i in size
        for j in size[i + 1 :]
        for k in size
        for m in size[k + 1 :]
    ):
        trace = sum((matrix[i][i] for i in size), ring.zero)
        return Growth(tuple(block), trace, True, (ring.one - trace,))
    gaps = [[(ring.one if i == j else ring.zero) - matrix[i][j] for j in size] for i in size]
    minors = [ring.fraction(ring.unit) * _determinant(ring, part(gaps, size[: count + 1])) for count in size]
    if all(chart.is_positive(minor) for minor in minors[:-1]):
        return Growth(tuple(block), ring.one - minors[-1], False, (minors[-1],))
    return Growth(tuple(block), None, False, tuple(minors))


def stable_factors(matrix: Rows, chart: Chart, zeros: int = 0) -> list[StableFactor]:
    """Shows that all eigenvalues but `zeros` zeros have negative real parts, by the test of Lienard and Chipart."""
    ring = chart.ring
    variable, found = ring(VARIABLE), []
    for block in blocks_of(matrix):
        if len(block) > _LARGEST_BLOCK:
            raise TooLarge(f"a characteristic polynomial of degree {len(block)}")
        shifted = [[(variable if i == j else ring.zero) - matrix[i][j] for j in block] for i in block]
        require(
            all(chart.sign(entry.ring.fraction(entry.denominator)) in (2, -2) for row in shifted for entry in row),
            "a defined matrix",
        )
        polynomial = chart.reduce(_determinant(ring, shifted)).numerator
        if len(polynomial) > _MOST_FACTORED:
            raise TooLarge(f"a characteristic polynomial of {len(polynomial)} terms")
        ring.spend(100 * len(polynomial))
        for piece, multiplicity in factor(polynomial)[1]:
            if piece == variable.numerator and multiplicity <= zeros:
                zeros -= multiplicity
            elif piece.degrees()[ring.index[VARIABLE]]:
                coefficients = [ring.fraction(c) for c in reversed(ring.coefficients(piece, ring.index[VARIABLE]))]
                found.append(_stable_factor(coefficients, multiplicity, chart))
    require(zeros == 0, "a zero eigenvalue for each conserved total")
    return found


def _stable_factor(coefficients: list[Fraction], multiplicity: int, chart: Chart) -> StableFactor:
    ring = chart.ring
    if chart.sign(coefficients[0]) == -2:
        coefficients = [-c for c in coefficients]
    require(all(map(chart.is_positive, coefficients)), "the characteristic polynomial has positive coefficients")
    flat = _cleared(ring, [chart.flatten(c) for c in coefficients])[0]
    side = chart.flat_sign(flat[0])
    require(side in (2, -2), "the leading coefficient is not zero")
    rows = hurwitz_matrix(flat if side == 2 else [-c for c in flat], ring.zero.numerator)
    tested = []
    for order in reversed(range(len(rows) - 1, 1, -2)):
        minor = _expand(ring, [row[:order] for row in rows[:order]])
        require(chart.flat_sign(minor) == 2, f"the Hurwitz determinant of order {order} is positive")
        tested.append((order, len(minor)))
    return StableFactor(tuple(coefficients), multiplicity, tuple(tested))


def _cleared(ring: Ring, row: Sequence[Fraction]) -> tuple[list[Polynomial], Polynomial]:
    """Numerators over a common denominator, and that denominator."""
    common = ring.unit
    for entry in row:
        common = ring.product(common, entry.denominator / common.gcd(entry.denominator))
    return [ring.product(entry.numerator, common / entry.denominator) for entry in row], common


def _determinant(ring: Ring, matrix: Rows) -> Fraction:
    cleared = [_cleared(ring, row) for row in matrix]
    result = ring.fraction(_expand(ring, [row for row, _ in cleared]))
    for _, common in cleared:
        result /= ring.fraction(common)
    return result


def _expand(ring: Ring, rows: Sequence[Sequence[Polynomial]]) -> Polynomial:
    """A determinant by minors, which needs no division."""

    @cache
    def minor(columns: tuple[int, ...]) -> Polynomial:
        if not columns:
            return ring.unit
        row, total = rows[len(columns) - 1], ring.zero.numerator
        for place, column in enumerate(columns):
            if not row[column].is_zero():
                term = ring.product(row[column], minor(columns[:place] + columns[place + 1 :]))
                total = total - term if (len(columns) - 1 - place) % 2 else total + term
        return total

    return minor(tuple(range(len(rows))))
