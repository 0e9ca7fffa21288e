"""Routes over roads that may close."""

from wearout.logistics._roads._links import Roads, find_node
from wearout.logistics._roads._network import NetworkReliability

__all__ = ["NetworkReliability", "Roads", "find_node"]
