"""The Coq library in library/, and certificates as theorems for it. Nothing here needs Coq."""

# The claims of `verify` that have a theorem under their name, with _ for the dashes.
# Those in library/StochasticTheorems.v are about second moments, and hold no probability theory.
PROVED_FOR_MOMENTS = frozenset(
    {
        "lemma-1",
        "lemma-2",
        "lemma-4",
        "theorem-1-minimality",
        "theorem-1-association",
        "theorem-1-existence",
        "theorem-1-uniqueness",
    }
)
# The others are in library/Theorems.v.
PROVED = PROVED_FOR_MOMENTS | {
    "markov-parameters",
    "same-behaviour",
    "hankel-rank",
    "minimality",
    "minimization",
    "lemma-3-ho-kalman",
    "unique-isomorphism",
}
