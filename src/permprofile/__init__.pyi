from . import rectangles as rectangles
from . import stats as stats
from . import trees as trees
from .api.classes import avoiders as avoiders
from .api.classes import distribution as distribution
from .api.classes import joint_distribution as joint_distribution
from .api.consecutive import consecutive as consecutive
from .api.count import count as count
from .api.counts import counts as counts
from .api.estimate import estimate as estimate
from .api.multiscale import multiscale as multiscale
from .api.profile import profile as profile
from .api.profiles import profiles as profiles
from .api.rolling import rolling as rolling
from .api.search import contains as contains
from .api.search import occurrences as occurrences
from .exact.errors import ExactnessError as ExactnessError
from .jobs import CheckpointError as CheckpointError
from .jobs import JobTooLargeError as JobTooLargeError
from .patterns.mesh_pattern import MeshPattern as MeshPattern
from .ranking.ranks import TiesWarning as TiesWarning
from .results.avoiders import Avoiders as Avoiders
from .results.estimate import Estimate as Estimate
from .results.profile import ConsecutivePatterns as ConsecutivePatterns
from .results.profile import Profile as Profile
from .results.profiles import Profiles as Profiles

__version__: str
