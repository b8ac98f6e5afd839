"""SUMO's own Ioniq 5, the drivers that SUMO can put in it, and the other cars."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import sumo
from defusedxml import ElementTree

from hil.world.lead_drivers import LENGTH
from runtime.model.tuning import DEFAULT_TUNING

CAR = "ecodrive"  # the id of our vehicle, its type and its route
OTHER = "ecodrive.other"
DECISION_PERIOD = 0.1  # s, of every driver that we ask SUMO for, whatever its step


@dataclass(frozen=True, slots=True)
class Glosa:
    """The settings of SUMO's green light optimal speed advisory."""

    reach: float  # m
    min_speed: float  # m/s
    speed_up: float  # how far it may go from the flow speed (0) to the limit (1)
    switch_time: float  # s after the start of green at which it aims to arrive
    use_queue: bool
    ignore_model: bool  # follow the advice exactly, unless safety forbids
    trust_timing: bool  # do not brake for a red that is due to have ended on arrival


@dataclass(frozen=True, slots=True)
class SumoDriver:
    model: str  # a car-following model: "IDM" or "ACC"
    glosa: Glosa | None = None

    @property
    def counts_queues(self) -> bool:
        return self.glosa is not None and self.glosa.use_queue


def vehicle_types(driver: SumoDriver | None, flow_share: float) -> Element:
    """`flow_share` is the flow speed over the limit. With no driver, the runtime drives."""
    types = Element("additional")
    car = deepcopy(_ioniq5())
    car.attrib |= _manners(driver.model if driver else "Krauss", flow_share) | {"id": CAR}
    if driver is None:
        del car.attrib["actionStepLength"]
    elif driver.glosa is not None:
        for key, value in _glosa_parameters(driver.glosa, flow_share).items():
            SubElement(car, "param", key=key, value=str(value).lower())
    types.append(car)
    SubElement(types, "vType", _manners("IDM", flow_share), id=OTHER)
    return types


def moving_mass() -> float:
    """Kilograms that hold the car's kinetic energy: its mass, and its drivetrain's inertia."""
    car = _ioniq5()
    values = {parameter.attrib["key"]: parameter.attrib["value"] for parameter in car}
    inertia = float(values["internalMomentOfInertia"]) / float(values["wheelRadius"]) ** 2
    return float(car.attrib["mass"]) + inertia


@cache
def _ioniq5() -> Element:
    path = Path(sumo.SUMO_HOME, "data", "emissions", "MMPEVEM", "Hyundai_Ioniq_5.rou.xml")
    car: Element = ElementTree.parse(path).find("vType")
    # The battery device would only repeat the sum that we take of the emission model.
    car[:] = [parameter for parameter in car if "battery" not in parameter.attrib["key"]]
    return car


def _manners(model: str, flow_share: float) -> dict[str, str]:
    manners = {
        "carFollowModel": model,
        "length": LENGTH,
        "accel": DEFAULT_TUNING.max_acceleration,
        "decel": DEFAULT_TUNING.max_braking,
        "speedFactor": flow_share,
        "speedDev": 0.0,
        "actionStepLength": DECISION_PERIOD,
    }
    return {name: str(value) for name, value in manners.items()}


def _glosa_parameters(glosa: Glosa, flow_share: float) -> dict[str, object]:
    return {
        "has.glosa.device": True,
        "device.glosa.range": glosa.reach,
        "device.glosa.min-speed": glosa.min_speed,
        "device.glosa.max-speedfactor": flow_share + glosa.speed_up * (1.0 - flow_share),
        "device.glosa.add-switchtime": glosa.switch_time,
        "device.glosa.use-queue": glosa.use_queue,
        "device.glosa.ignore-cfmodel": glosa.ignore_model,
        "device.glosa.override-safety": glosa.trust_timing,
    }
