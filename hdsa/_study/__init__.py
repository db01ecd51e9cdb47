"""Running a study from end to end."""
