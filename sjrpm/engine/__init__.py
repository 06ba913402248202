"""The weekly model: arrays in, arrays out."""
