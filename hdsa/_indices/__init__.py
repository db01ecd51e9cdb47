"""Local and set indices, with their intervals, from D, S and T. Knows operators only."""
