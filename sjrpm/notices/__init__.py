"""Each thing that the program may say beside an answer: when it applies, its weight, and its words."""
