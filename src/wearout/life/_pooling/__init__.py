"""Groups that borrow from their fleet."""

from wearout.life._pooling._evidence import Evidence, evidence_of
from wearout.life._pooling._pool import Pool, check_poolable, check_within, pooled
from wearout.life._pooling._saved import read_pool, write_pool

__all__ = [
    "Evidence",
    "Pool",
    "check_poolable",
    "check_within",
    "evidence_of",
    "pooled",
    "read_pool",
    "write_pool",
]
