"""The `survey` section."""
