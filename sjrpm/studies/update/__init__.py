"""`update`: from the files of a monitoring program to a new fit, a folder that stands alone, and a brief."""
