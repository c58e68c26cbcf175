"""What a source map offers a clinic: coordinates, regions, files and slices."""


class SourceReports:
    """Methods of `SourceMap` that report it in other terms."""
