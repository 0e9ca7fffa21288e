"""Real data sets to try the library on. files/CREDITS.md gives their sources and licences."""

from wearout.datasets._bundled import (
    ball_bearing,
    copiers,
    generator_fan,
    ic_lfp1370,
    motor_insulation,
    us_states,
    us_stores,
    valve_seat,
    wiper_switches,
)

__all__ = [
    "ball_bearing",
    "copiers",
    "generator_fan",
    "ic_lfp1370",
    "motor_insulation",
    "us_states",
    "us_stores",
    "valve_seat",
    "wiper_switches",
]
