"""Whether a network delivers on time when depots or roads fail, and where depots should go."""

from wearout.logistics._depots._area import service_area
from wearout.logistics._depots._capacity_loss import CapacityLoss, capacity_loss
from wearout.logistics._depots._placement import DepotPlan, place_depots
from wearout.logistics._depots._service import ServiceReliability, service_reliability
from wearout.logistics._roads._network import NetworkReliability, network_reliability
from wearout.logistics._roads._routes import NodeRoutes, RouteLengths, route_lengths

__all__ = [
    "CapacityLoss",
    "DepotPlan",
    "NetworkReliability",
    "NodeRoutes",
    "RouteLengths",
    "ServiceReliability",
    "capacity_loss",
    "network_reliability",
    "place_depots",
    "route_lengths",
    "service_area",
    "service_reliability",
]
