"""Read tables and TOML as people save them, and write files safely."""
