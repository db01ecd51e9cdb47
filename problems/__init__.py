"""The problems that come with hdsa. They use only its public names, as yours would."""
