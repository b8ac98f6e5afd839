"""Text, CSV and TOML files, as people and programs save them."""
