"""Routes and stop lines, from the files that people record or draw."""
