"""Study files as plain data, with the line of every key."""

from hdsa._readers.yaml.yaml_file import Document, parse_yaml_value, read_yaml

__all__ = ["Document", "parse_yaml_value", "read_yaml"]
