"""Eclipse decks: their keywords, their cell arrays, and their grid as a mesh."""

from hdsa._readers.decks.arrays import PERMEABILITIES, Arrays, array_names, stated_shape
from hdsa._readers.decks.corner_points import CornerPoints
from hdsa._readers.decks.deck_mesh import MAIN_BODY, DeckMesh, is_deck, mesh_deck, open_grid
from hdsa._readers.decks.geometry import grid_unit_in_deck_units, read_corner_points
from hdsa._readers.decks.keywords import Deck, Keyword, Record
from hdsa._readers.decks.multipliers import Multipliers

__all__ = [
    "MAIN_BODY",
    "PERMEABILITIES",
    "Arrays",
    "CornerPoints",
    "Deck",
    "DeckMesh",
    "Keyword",
    "Multipliers",
    "Record",
    "array_names",
    "grid_unit_in_deck_units",
    "is_deck",
    "mesh_deck",
    "open_grid",
    "read_corner_points",
    "stated_shape",
]
