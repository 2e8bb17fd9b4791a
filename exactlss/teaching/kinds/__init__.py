"""The built-in kinds of problem, by name."""

from exactlss.teaching.kinds.decomposition import Decomposition
from exactlss.teaching.kinds.destabilize import Destabilize
from exactlss.teaching.kinds.innovation import Innovation
from exactlss.teaching.kinds.lyapunov import CommonLyapunov
from exactlss.teaching.kinds.markov import Markov
from exactlss.teaching.kinds.minimality import Minimal, Minimize
from exactlss.teaching.kinds.placement import Observer, Placement
from exactlss.teaching.kinds.realize import Realize
from exactlss.teaching.kinds.shared import BuiltIn
from exactlss.teaching.kinds.similarity import Similarity
from exactlss.teaching.kinds.stability import Stability
from exactlss.teaching.kinds.transfer import Transfer
from exactlss.teaching.kinds.word import Distinguish

LTI = "lti-"
"""Before its name, this asks for one mode from a kind that has two forms."""

REALIZATION: dict[str, type[BuiltIn]] = {
    "markov": Markov,
    "minimal": Minimal,
    "minimize": Minimize,
    "realize": Realize,
    "similarity": Similarity,
    "word": Distinguish,
    "stability": Stability,
    "innovation": Innovation,
}
BUILT_IN = REALIZATION | {
    "transfer": Transfer,
    "decomposition": Decomposition,
    "placement": Placement,
    "observer": Observer,
    "lyapunov": CommonLyapunov,
    "destabilize": Destabilize,
}
