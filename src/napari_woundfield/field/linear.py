"""Solving the grid's symmetric positive definite systems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ..common.kernel import inlined, kernel
from ..common.progress import Progress

_LARGEST_DIRECT = 20_000  # unknowns up to which factorising beats multigrid
_WIDEST_BAND = 130  # up to which a band is factorised sooner than SuperLU orders it
_TOLERANCE = 1e-7
_MOST_ITERATIONS = 100

Rows = tuple[np.ndarray, np.ndarray, np.ndarray]


def solve(matrix: sparse.sparray, right: np.ndarray, progress: Progress) -> np.ndarray:
    """The solution for every column of ``right``."""
    progress.check()
    if not len(right):
        return right
    if len(right) > _LARGEST_DIRECT and right.shape[1] <= 3:
        padded = np.zeros((len(right), 3))
        padded[:, : right.shape[1]] = right
        solution = _Multigrid(matrix).conjugate_gradients(padded, progress)
        if solution is not None:
            return solution[:, : right.shape[1]]
    band = Band.of(matrix)
    if band is not None and (solution := band.solve(right)) is not None:
        return solution
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0.0, options=options).solve(right)


@dataclass(frozen=True, eq=False)
class Band:
    """A small matrix, reordered so that its entries lie close to the diagonal, for LAPACK.

    Attributes
    ----------
    order
        The unknown in each place.
    diagonals
        The main diagonal and those below it.
    """

    order: np.ndarray
    diagonals: np.ndarray

    @classmethod
    def of(cls, matrix: sparse.sparray) -> Band | None:
        """None if the matrix is too large, or its band too wide, for this to pay."""
        if matrix.shape[0] > _LARGEST_DIRECT:
            return None
        matrix = sparse.csr_array(matrix)
        order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        place, entries = np.argsort(order), matrix.tocoo()
        column = place[entries.col]
        depth = place[entries.row] - column
        if depth.max() > _WIDEST_BAND:
            return None
        diagonals, lower = np.zeros((depth.max() + 1, len(order)), order="F"), depth >= 0
        diagonals[depth[lower], column[lower]] = entries.data[lower]
        return cls(order, diagonals)

    def solve(
        self, right: np.ndarray, scale: float = 1.0, added: np.ndarray | None = None
    ) -> np.ndarray | None:
        """Solve (scale · matrix + diag(added)) u = right. None if rounding makes it singular."""
        diagonals = self.diagonals * scale
        if added is not None:
            diagonals[0] += added[self.order]
        _, ordered, failed = lapack.dpbsv(diagonals, right[self.order], lower=1, overwrite_ab=1)
        solution = np.empty(right.shape)
        solution[self.order] = ordered
        return None if failed else solution


class _Multigrid:
    """pyamg's Ruge-Stüben levels, cycled for three right-hand sides in one pass over memory.

    pyamg's own cycle takes one side at a time, and stalls a window by holding the interpreter lock.
    """

    def __init__(self, matrix: sparse.sparray) -> None:
        import pyamg

        matrix = sparse.csr_matrix(matrix)
        matrix.indices = matrix.indices.astype(np.int32, copy=False)
        matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
        levels = pyamg.ruge_stuben_solver(matrix, max_coarse=500, interpolation="direct").levels
        self._matrices = [_rows(level.A) for level in levels]
        self._inverse_diagonals = [1 / level.A.diagonal() for level in levels]
        self._transfers = [(_rows(level.R), _rows(level.P)) for level in levels[:-1]]
        self._coarsest = splu(sparse.csc_array(levels[-1].A))

    def conjugate_gradients(self, right: np.ndarray, progress: Progress) -> np.ndarray | None:
        """The solution, or None if it does not converge. ``right`` is overwritten."""
        solution, residual = np.zeros_like(right), right
        direction = np.zeros_like(right)
        energy, goal = np.ones(3), None
        for _ in range(_MOST_ITERATIONS):
            progress.check()
            corrected = self._cycle(0, residual)
            previous, energy = energy, np.array(_dots(residual, corrected))
            goal = energy.max() * _TOLERANCE**2 if goal is None else goal
            if energy.max() <= goal:
                return solution
            _add_scaled(corrected, energy / (previous + 1e-300), direction)
            direction, image = corrected, direction  # the old direction's memory is free
            image.fill(0)
            _add_product(image, 1.0, self._matrices[0], direction)
            step = energy / (np.array(_dots(direction, image)) + 1e-300)
            _add_scaled(solution, step, direction)
            _add_scaled(residual, -step, image)
            del image
        return None

    def _cycle(self, level: int, right: np.ndarray) -> np.ndarray:
        if level == len(self._transfers):
            return np.ascontiguousarray(self._coarsest.solve(right))
        matrix, inverse = self._matrices[level], self._inverse_diagonals[level]
        restrict, prolong = self._transfers[level]
        solution, residual = np.zeros_like(right), right.copy()
        coarse = np.zeros((len(restrict[0]) - 1, 3))
        _gauss_seidel(solution, matrix, inverse, right, False)
        _add_product(residual, -1.0, matrix, solution)
        _add_product(coarse, 1.0, restrict, residual)
        del residual  # the coarser levels need the memory on a large grid
        _add_product(solution, 1.0, prolong, self._cycle(level + 1, coarse))
        _gauss_seidel(solution, matrix, inverse, right, True)
        return solution


def _rows(matrix: sparse.csr_matrix) -> Rows:
    # Unsigned indices spare numba its test for negative ones.
    starts, columns = (
        index.astype(np.int32, copy=False) for index in (matrix.indptr, matrix.indices)
    )
    return starts.view(np.uint32), columns.view(np.uint32), matrix.data


@inlined
def _row_times(matrix: Rows, row: int, vectors: np.ndarray) -> tuple[float, float, float]:
    starts, columns, entries = matrix
    a = b = c = 0.0
    for entry in range(starts[row], starts[row + 1]):
        column, value = columns[entry], entries[entry]
        a += value * vectors[column, 0]
        b += value * vectors[column, 1]
        c += value * vectors[column, 2]
    return a, b, c


@kernel
def _add_product(out: np.ndarray, factor: float, matrix: Rows, vectors: np.ndarray) -> None:
    for row in range(len(out)):
        product = _row_times(matrix, row, vectors)
        for side in range(3):
            out[row, side] += factor * product[side]


@kernel
def _gauss_seidel(
    solution: np.ndarray, matrix: Rows, inverse: np.ndarray, right: np.ndarray, backward: bool
) -> None:
    for step in range(len(solution)):
        row = len(solution) - 1 - step if backward else step
        product = _row_times(matrix, row, solution)
        for side in range(3):
            solution[row, side] += (right[row, side] - product[side]) * inverse[row]


@kernel
def _add_scaled(out: np.ndarray, factors: np.ndarray, vectors: np.ndarray) -> None:
    for row in range(len(out)):
        for side in range(3):
            out[row, side] += factors[side] * vectors[row, side]


@kernel
def _dots(first: np.ndarray, second: np.ndarray) -> tuple[float, float, float]:
    a = b = c = 0.0
    for row in range(len(first)):
        a += first[row, 0] * second[row, 0]
        b += first[row, 1] * second[row, 1]
        c += first[row, 2] * second[row, 2]
    return a, b, c
