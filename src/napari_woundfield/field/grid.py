"""A square grid laid over a painted domain, so that it keeps every wall and every bridge.

A cell that a wall cuts in two becomes two *pieces*, each with corner nodes of its own. Pieces share
nodes only where the mask joins them. So nothing crosses a gap of one pixel, and a bridge of one
pixel conducts, however coarse the grid.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..common.errors import InputError
from ..common.kernel import kernel
from .domain import Domain
from .linear import Band

COARSE_NODES = 4_000  # enough to draw arrows from, and to tell which tracks are near
EXACT_NODES = 16_000  # the same for the exact field; more move its score by less than 0.01
_SMALL = 20_000  # nodes of a grid that costs next to nothing to keep
_SNAP = 0.03
_LEAST_CONDUCTANCE = 0.01  # a sliver of a cell would otherwise make the matrix ill-conditioned


class Grid:
    """A grid of about ``nodes`` nodes over the whole mask, kept where the domain is.

    Attributes
    ----------
    domain
        The domain without its unpainted padding, which therefore changes nothing.
    lookup
        The x and y edges, in cell widths, of a raster of strips, and the piece in each; -1 outside.
    cell_size
        Side of a cell, in the tracks' unit.
    shape
        Rows and columns of cells.
    cells
        ``(pieces, 2)``: each piece's column and row.
    corners
        ``(pieces, 4)``: its nodes at (x0, y0), (x1, y0), (x0, y1) and (x1, y1).
    fill
        The share of its cell that each piece covers.
    """

    def __init__(self, domain: Domain, nodes: int) -> None:
        if not domain.mask.any():
            raise InputError(
                "The domain is empty, so there is nowhere to draw a field. Paint the tissue, or "
                "start from the whole image."
            )
        self.domain = domain = domain.trimmed()
        size = max(math.sqrt(domain.extent.prod() / nodes), domain.extent.max() / nodes)
        whole_pixels = round(size / domain.spacing[0]) * domain.spacing[0]
        self.cell_size = float(whole_pixels if abs(whole_pixels / size - 1) < _SNAP else size)
        along_x, along_y = (
            _strips(domain.mask, axis, spacing / self.cell_size)
            for axis, spacing in enumerate(domain.spacing)
        )
        self.shape = int(along_y[2][-1]) + 1, int(along_x[2][-1]) + 1
        pieces = np.empty((len(along_y[2]), len(along_x[2])), dtype=np.int32)
        scratch = np.empty(pieces.size, dtype=np.int32)
        count = _label_pieces(domain.mask, along_x, along_y, pieces, scratch)
        self.lookup = along_x[0], along_y[0], pieces
        self.cells, self.fill = np.empty((count, 2), dtype=np.int32), np.zeros(count)
        corners = np.arange(4 * count, dtype=np.int32)
        self.node_count = _connect(pieces, along_x, along_y, self.cells, self.fill, corners)
        self.corners = corners.reshape(count, 4)

    def __len__(self) -> int:
        return len(self.cells)

    def to_cells(self, xy: np.ndarray) -> np.ndarray:
        """Positions in cell widths from the grid's corner."""
        return (xy - self.domain.corner) / self.cell_size

    def centres(self, pieces: np.ndarray) -> np.ndarray:
        return self.domain.corner + (self.cells[pieces] + 0.5) * self.cell_size

    @cached_property
    def raster_centres(self) -> np.ndarray:
        """``(rows, columns, 2)``: x and y of the middle of every cell, in the domain or not."""
        cells = np.indices(self.shape)[::-1].transpose(1, 2, 0)
        return self.domain.corner + (cells + 0.5) * self.cell_size

    def piece_at(self, position: np.ndarray) -> np.ndarray:
        """The piece under each position, given in cell widths; -1 outside the domain."""
        *both_edges, pieces = self.lookup
        column, row = (
            np.searchsorted(edges, along, side="right") - 1
            for edges, along in zip(both_edges, position.T, strict=True)
        )
        rows, columns = pieces.shape
        within = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        return np.where(within, pieces[row * within, column * within], -1)

    def interpolate(self, values: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """``(nodes, k)`` values at ``(n, 2)`` positions, bilinearly; NaN outside the domain."""
        position = self.to_cells(xy)
        piece = self.piece_at(position)
        inside = piece >= 0
        u, v = np.clip(position[inside] - self.cells[piece[inside]], 0, 1).T
        weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
        result = np.full((len(xy), values.shape[1]), np.nan)
        result[inside] = np.einsum("nc,nck->nk", weights, values[self.corners[piece[inside]]])
        return result

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """``(pieces, nodes)``: 1 at each piece's four corners."""
        return self.incidence_of(np.arange(len(self)))

    @cached_property
    def gather(self) -> sparse.csc_array:
        """``(nodes, pieces)``: adds up, at each node, the pieces around it."""
        return self.incidence.T

    def incidence_of(self, pieces: np.ndarray) -> sparse.csr_array:
        """Some rows of `incidence`, without the memory for all of them."""
        corners = self.corners[pieces]
        starts = np.arange(0, corners.size + 1, 4, dtype=np.int32)
        entries = np.ones(corners.size), corners.ravel(), starts
        return sparse.csr_array(entries, shape=(len(corners), self.node_count))

    @cached_property
    def laplacian(self) -> sparse.csr_array:
        """The five-point -Δ. Each piece conducts along its sides, so no flux leaves the domain."""
        conductance = np.repeat(np.maximum(self.fill, _LEAST_CONDUCTANCE) / 2, 4)
        sides = self.corners[:, [0, 0, 1, 2]].ravel(), self.corners[:, [1, 2, 3, 3]].ravel()
        links = sparse.csr_array((conductance, sides), shape=(self.node_count,) * 2)
        del conductance, sides  # on a large grid they are as big as the result
        links = links + links.T
        return sparse.csr_array(sparse.diags_array(links.sum(axis=1)) - links)

    @cached_property
    def band(self) -> Band | None:
        """The Laplacian of a small grid, ready to be solved with again and again."""
        return Band.of(self.laplacian)

    @cached_property
    def island(self) -> np.ndarray:
        """For each node, the number of the connected region it lies in."""
        return connected_components(self.laplacian, connection="strong")[1]


class Grids:
    """The grids of one domain by their number of nodes, each built when it is first needed."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain.trimmed()
        self._built: dict[int, Grid] = {}

    def __getitem__(self, nodes: int) -> Grid:
        if nodes not in self._built:
            self._built[nodes] = Grid(self.domain, nodes)
        return self._built[nodes]

    def reused_for(self, domain: Domain, nodes: int) -> Grids:
        """For ``domain``: with the small grids and that of ``nodes``, if it has not changed."""
        grids = Grids(domain)
        if grids.domain.same_as(self.domain):
            built = self._built.copy()  # another thread may be adding to it
            grids._built = {n: grid for n, grid in built.items() if n == nodes or n <= _SMALL}
        return grids


Strips = tuple[np.ndarray, np.ndarray, np.ndarray]


def _strips(mask: np.ndarray, axis: int, pixel_width: float) -> Strips:
    """Cut the x (0) or y (1) axis at every cell border, and between lines of pixels that differ.

    Returns the edges, and each strip's pixel and cell.
    """
    changes = np.diff(mask, axis=1 - axis).any(axis=axis)
    pixel_edges = np.arange(mask.shape[1 - axis] + 1) * pixel_width
    edges = np.unique(np.append(pixel_edges, np.arange(pixel_edges[-1])))
    edges = edges[np.diff(edges, prepend=-1) > 1e-6 * min(pixel_width, 1)]
    middles = (edges[:-1] + edges[1:]) / 2
    pixel, cell = (middles / pixel_width).astype(np.int64), middles.astype(np.int64)
    look = np.append(0, np.cumsum(changes))[pixel]
    starts = np.flatnonzero(np.diff(look, prepend=-1) | np.diff(cell, prepend=-1))
    return np.append(edges[starts], edges[-1]), pixel[starts], cell[starts]


@kernel
def _root(parent: np.ndarray, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@kernel
def _unite(parent: np.ndarray, first: int, second: int) -> None:
    a, b = _root(parent, first), _root(parent, second)
    parent[max(a, b)] = min(a, b)


@kernel
def _number_sets(parent: np.ndarray, items: int) -> int:
    """Replace each entry by its set's number. A parent always precedes its child."""
    count = 0
    for item in range(items):
        if parent[item] == item:
            parent[item] = count
            count += 1
        else:
            parent[item] = parent[parent[item]]
    return count


@kernel
def _label_pieces(
    mask: np.ndarray, along_x: Strips, along_y: Strips, labels: np.ndarray, parent: np.ndarray
) -> int:
    """Label and count the connected regions of the mask within each cell; -1 is outside."""
    (_, pixel_x, cell_x), (_, pixel_y, cell_y) = along_x, along_y
    used = 0
    for row in range(len(cell_y)):
        for column in range(len(cell_x)):
            label = -1
            if mask[pixel_y[row], pixel_x[column]]:
                left = (
                    labels[row, column - 1]
                    if column and cell_x[column - 1] == cell_x[column]
                    else -1
                )
                above = labels[row - 1, column] if row and cell_y[row - 1] == cell_y[row] else -1
                label = max(left, above)
                if label < 0:
                    label = parent[used] = used
                    used += 1
                elif left != above and min(left, above) >= 0:
                    _unite(parent, left, above)
            labels[row, column] = label
    count = _number_sets(parent, used)
    for row in range(len(cell_y)):
        for column in range(len(cell_x)):
            if labels[row, column] >= 0:
                labels[row, column] = parent[labels[row, column]]
    return count


@kernel
def _connect(
    pieces: np.ndarray,
    along_x: Strips,
    along_y: Strips,
    cells: np.ndarray,
    fill: np.ndarray,
    node: np.ndarray,
) -> int:
    """Fill in each piece's cell, area and nodes, and count the nodes.

    Pieces that meet across a side share its two nodes.
    """
    (edges_x, _, cell_x), (edges_y, _, cell_y) = along_x, along_y
    for row in range(len(cell_y)):
        for column in range(len(cell_x)):
            piece = pieces[row, column]
            if piece < 0:
                continue
            cells[piece, 0], cells[piece, 1] = cell_x[column], cell_y[row]
            fill[piece] += (edges_x[column + 1] - edges_x[column]) * (
                edges_y[row + 1] - edges_y[row]
            )
            left = pieces[row, column - 1] if column else -1
            if left >= 0 and left != piece:
                _unite(node, 4 * left + 1, 4 * piece)
                _unite(node, 4 * left + 3, 4 * piece + 2)
            above = pieces[row - 1, column] if row else -1
            if above >= 0 and above != piece:
                _unite(node, 4 * above + 2, 4 * piece)
                _unite(node, 4 * above + 3, 4 * piece + 1)
    return _number_sets(node, len(node))
