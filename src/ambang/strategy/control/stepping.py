"""One Runge-Kutta step and its exact adjoint, as native code.

Forward, X_i = y + h Σ a_ij k_j with k_i = f(X_i), and y⁺ = y + h Σ b_i k_i. Backward, from λ⁺ = ∂J/∂y⁺,
w_i = h (b_i λ⁺ + Σ a_ji z_j) with z_i = f'(X_i)ᵀ w_i, and λ = λ⁺ + Σ z_i (Hager, 2000). The sums include j = i in the
implicit method. The part of z_i that belongs to the controls is the gradient.
"""

import math
from dataclasses import dataclass

from ambang.solver.native.ir import Code, Memory, Value
from ambang.strategy.control.pullback import Structure
from ambang.strategy.control.tableaux import Tableau

_NEWTON_STEPS = 12


@dataclass(frozen=True)
class Piece:
    """A stretch of time on which the controls are linear. `controls` and `gradient` hold its two ends."""

    start: Value
    end: Value
    controls: Memory
    gradient: Memory


def from_item(memory: Memory, index: Value | int) -> Memory:
    return memory.view(index, memory.lanes)


class Stepper:
    """A step's record is its length, then the point of each stage."""

    def __init__(self, code: Code, structure: Structure, method: Tableau) -> None:
        self._code, self._method = code, method
        self._size, self._controls, self._width = structure.size, structure.controls, structure.width
        self._table, settings, work = (Memory(code, name, "double", 1) for name in ("%table", "%settings", "%work"))
        self._rtol, self.margin, self._floors = settings[0], settings[1], from_item(settings, 2)
        parts = (from_item(work, at * self._width) for at in (0, 1, 2, 3, 4, 4 + method.stages))
        self.proposed, self._sum, self._row, self._unit, self._slopes, self._matrix = parts

    @staticmethod
    def work_needed(structure: Structure, method: Tableau) -> int:
        return structure.width * (4 + method.stages + structure.width)

    def attempt(self, piece: Piece, t: Value, h: Value, y: Memory, record: Memory) -> Value:
        """Fills `proposed` and the record, and gives the square of the error over its tolerance."""
        code, stages = self._code, self._method.stages
        with code.each(stages) as i:
            x, slope = from_item(record, i * self._width + 1), from_item(self._slopes, i * self._width)
            self._place(piece, t + h * self._table[i + (stages + 2) * stages], x)
            self._combine(x, y, h, i * stages, i)
            if self._method.diagonal:
                self._settle(x, y, h, slope)
            else:
                code.run("value0", ["%inputs", x.base, slope.base])
        self._combine(self.proposed, y, h, stages * stages, stages)
        self._combine(self._sum, None, h, (stages + 1) * stages, stages)
        if self._method.diagonal:
            self._solve(self._sum)  # Stiff components would otherwise swamp the estimate.
        return self._norm(self._sum, y, self.proposed)

    def reverse(self, piece: Piece, adjoint: Memory, record: Memory) -> None:
        code, stages, h, w = self._code, self._method.stages, record[0], self._sum
        with code.each(stages) as count:
            i = (stages - 1) - count
            x, z = from_item(record, i * self._width + 1), from_item(self._slopes, i * self._width)
            with code.each(self._size) as r:
                total = code.variable(self._table[i + stages * stages] * adjoint[r])
                with code.each(stages, i + 1) as j:
                    total.set(self._table[j * stages + i].times_plus(self._slopes[j * self._width + r], total.now))
                w[r] = h * total.now
            if self._method.diagonal:
                self._factor(x, h, transposed=True)
                self._solve(w)
            code.run("pullback0", ["%inputs", x.base, w.base, z.base])
            share = (x[self._width - 1] - piece.start) / (piece.end - piece.start)
            for at in range(self._controls):
                piece.gradient[at] += (1 - share) * z[self._size + at]
                piece.gradient[self._controls + at] += share * z[self._size + at]
        with code.each(stages) as i, code.each(self._size) as r:
            adjoint[r] += self._slopes[i * self._width + r]

    def _place(self, piece: Piece, t: Value, x: Memory) -> None:
        """The time stays just inside the piece, as a rate may jump at either end."""
        x[self._width - 1] = t = t.at_least(piece.start + self.margin).at_most(piece.end - self.margin)
        share = (t - piece.start) / (piece.end - piece.start)
        for at in range(self._controls):
            first = piece.controls[at]
            x[self._size + at] = first + share * (piece.controls[self._controls + at] - first)

    def _combine(self, out: Memory, y: Memory | None, h: Value, row: Value | int, count: Value | int) -> None:
        code = self._code
        with code.each(self._size) as r:
            total = code.variable(0.0)
            with code.each(count) as j:
                total.set(self._table[j + row].times_plus(self._slopes[j * self._width + r], total.now))
            out[r] = h * total.now if y is None else h.times_plus(total.now, y[r])

    def _norm(self, change: Memory, first: Memory, second: Memory) -> Value:
        total = self._code.variable(0.0)
        with self._code.each(self._size) as r:
            ratio = change[r] / (self._rtol * (abs(first[r]).at_least(abs(second[r])) + self._floors[r]))
            total.set(ratio.times_plus(ratio, total.now) + 0 * second[r])
        return total.now

    def _settle(self, x: Memory, y: Memory, h: Value, slope: Memory) -> None:
        """Solves x = known + hγ f(x) by Newton's method from y. The slope is NaN if that does not converge."""
        code, known, change, reach = self._code, self.proposed, self._sum, h * self._method.diagonal
        with code.each(self._size) as r:
            known[r], x[r] = x[r], y[r]
        self._factor(x, h, transposed=False)
        tries, settled = code.variable(0.0), code.variable(False)
        with code.forever() as end:
            code.run("value0", ["%inputs", x.base, slope.base])
            with code.each(self._size) as r:
                change[r] = known[r] + reach * slope[r] - x[r]
            self._solve(change)
            with code.each(self._size) as r:
                x[r] += change[r]
            tries.set(tries.now + 1)
            settled.set(self._norm(change, y, x) < 1e-4)
            code.leave(end, (settled.now | (tries.now >= _NEWTON_STEPS)).any())
        with code.each(self._size) as r:
            slope[r] = settled.now.where((x[r] - known[r]) / reach, math.nan)

    def _factor(self, x: Memory, h: Value, *, transposed: bool) -> None:
        """LU of 1 - hγ f'(x). Its diagonal dominates where flows are stiff, so it needs no pivoting."""
        code, size, matrix = self._code, self._size, self._matrix
        with code.each(size) as r:
            self._unit[r] = 1
            code.run("pullback0", ["%inputs", x.base, self._unit.base, self._row.base])
            with code.each(size) as c:
                entry = self._unit[c] - h * self._method.diagonal * self._row[c]
                matrix[c * size + r if transposed else r * size + c] = entry
            self._unit[r] = 0
        with code.each(size) as p, code.each(size, p + 1) as r:
            matrix[r * size + p] = ratio = matrix[r * size + p] / matrix[p * size + p]
            with code.when(~ratio.equals(0)), code.each(size, p + 1) as c:
                matrix[r * size + c] -= ratio * matrix[p * size + c]

    def _solve(self, side: Memory) -> None:
        code, size, matrix = self._code, self._size, self._matrix
        with code.each(size) as r, code.each(r) as c:
            side[r] -= matrix[r * size + c] * side[c]
        with code.each(size) as count:
            r = (size - 1) - count
            with code.each(size, r + 1) as c:
                side[r] -= matrix[r * size + c] * side[c]
            side[r] /= matrix[r * size + r]
