"""Small Darcy studies in any units, each held against a dense solve in 80 digits."""
