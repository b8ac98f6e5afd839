"""DBC files and vehicle profiles."""
