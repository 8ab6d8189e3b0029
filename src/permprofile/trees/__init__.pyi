from .barrier import barrier_vector as barrier_vector
from .barrier import is_nontrivial as is_nontrivial
from .marked import marked_counts as marked_counts
from .span import certify_span as certify_span
from .span import span_rank as span_rank
from .tree import CornerTree as CornerTree
from .tree import PatternTree as PatternTree
