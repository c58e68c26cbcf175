"""Running any detector on any recording."""
