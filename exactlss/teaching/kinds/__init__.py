"""The kinds of problem, in the order of a course."""

from exactlss.teaching.kinds import innovation, markov, minimality, realize, similarity, stability, word

BY_NAME = {
    "markov": markov.KIND,
    "minimal": minimality.DECIDE,
    "minimize": minimality.REDUCE,
    "realize": realize.KIND,
    "similarity": similarity.KIND,
    "word": word.KIND,
    "stability": stability.KIND,
    "innovation": innovation.KIND,
}
