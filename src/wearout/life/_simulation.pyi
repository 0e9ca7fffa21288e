from wearout.life._censoring import Plan
from wearout.life._families import Specification

def standard_model(specification: Specification) -> Specification: ...

class Simulator:
    def __init__(self, family: int, n: int, plan: Plan) -> None: ...
