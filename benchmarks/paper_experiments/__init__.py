"""The experiments of Saibaba, Hart and van Bloemen Waanders, redone with hdsa."""
