"""Running a connectivity method on a recording."""
