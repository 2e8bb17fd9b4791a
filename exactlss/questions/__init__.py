"""One file for each question: what it takes, its exact and its float answer, its scope and its certificate."""
