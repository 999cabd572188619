"""A regular package, since a dependency installs a stray one of the same name."""
