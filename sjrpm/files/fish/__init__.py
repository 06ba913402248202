"""What the files of fish have in common: known layouts, tags, events, waters and rough dates."""
