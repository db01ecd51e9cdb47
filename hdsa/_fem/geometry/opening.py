"""From the `mesh` of a study to arrays, before the ranks are split into groups."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np

from hdsa._collective import on_root
from hdsa._errors import InputError, blaming
from hdsa._fem.geometry.dolfinx_mesh import gather_mesh
from hdsa._fem.geometry.mesh_source import DeckData
from hdsa._operators import Comm
from hdsa._progress import task
from hdsa._readers.decks import Deck, is_deck, mesh_deck, open_grid
from hdsa._readers.meshes import held_by_root, read_mesh
from hdsa._readers.meshes.data import Group, MeshData
from hdsa._readers.text import read_text, spell, within_memory
from hdsa._settings import Mesh

# By dimension, the least that a vertex costs once it has its cells and matrices.
_BYTES_PER_VERTEX = {2: 800, 3: 2500}


def open_mesh(settings: Mesh, world: Comm, memory: float) -> tuple[MeshData | None, int, int]:
    """This rank's part of the mesh, unless it is a box; the count of vertices; the dimension.

    `memory` is the bytes of all ranks together. Collective.
    """
    data, box = None, settings.box
    key = settings._key + (".box.cells" if box else ".file" if settings.file else "")
    if box is not None:
        vertices, dimension = math.prod(count + 1 for count in box.cells), len(box.cells)
    else:
        with blaming(key), task("reading the mesh"):
            data = _own_part(settings, world)
        vertices, dimension = world.allreduce(len(data.points)), data.points.shape[1]
    if vertices > (most := memory // _BYTES_PER_VERTEX[dimension]):
        raise InputError(
            f"the mesh has {vertices:,} vertices, and {memory / 1e9:.3g} GB of memory hold at most "
            f"about {most:,.0f}. Check the sizes, coarsen the mesh, or use more nodes.",
            key,
        )
    return data, vertices, dimension


def _own_part(settings: Mesh, world: Comm) -> MeshData:
    if (path := settings.file) is None:
        whole = gather_mesh(settings.dolfinx, world)
        return held_by_root(lambda: whole, world)
    if not on_root(world, lambda: is_deck(path)):
        return read_mesh(path, settings.facets, settings.seams, world)
    if settings.facets or settings.seams:
        raise InputError("a deck takes neither facets nor seams; remove them.")
    return held_by_root(lambda: _read_deck(path), world)


def _read_deck(path: Path) -> MeshData:
    with within_memory(path):
        deck = Deck(read_text(path), path, "grid")
        found = mesh_deck(*open_grid(deck), path)
    layers = np.searchsorted(
        found.numbers, np.arange(found.shape[2] + 1) * math.prod(found.shape[:2])
    )
    removed = math.prod(found.shape) - len(found.cells)
    return DeckData(
        points=found.points,
        cells=found.cells,
        cell_type="hexahedron",
        boundaries=[Group(name, None, facets) for name, facets in found.sides.items()],
        regions=[
            Group(f"layer={k}", k, np.arange(*ends))
            for k, ends in enumerate(pairwise(layers), 1)
            if ends[1] > ends[0]
        ],
        cell_arrays=found.arrays,
        notes=[f"{path.name}: {spell(found.shape)} cells, {removed:,} inactive; z is the depth."],
        files=tuple(dict.fromkeys(deck.files)),
        shape=found.shape,
        numbers=found.numbers,
    )
