"""The physical dimension of each kind of number in the document."""

from typing import NamedTuple


class Dimension(NamedTuple):
    """A physical dimension, as powers of force, length, time, temperature and angle.

    Mass is force × time² / length. `noun` and `example` describe the dimension in messages.
    """

    noun: str
    example: str
    force: int = 0
    length: int = 0
    time: int = 0
    temperature: int = 0
    angle: int = 0

    @property
    def powers(self) -> tuple[int, ...]:
        return self.force, self.length, self.time, self.temperature, self.angle


LENGTH = Dimension("a length", "350 mm", length=1)
AREA = Dimension("an area", "53.8 cm^2", length=2)
INERTIA = Dimension("a second moment of area", "3000 cm^4", length=4)
FORCE = Dimension("a force", "10 kN", force=1)
MOMENT = Dimension("a moment", "25 kN*m", force=1, length=1)
FORCE_PER_LENGTH = Dimension("a force per length", "2.4 tf/m", force=1, length=-1)
STRESS = Dimension("a stress", "200 GPa", force=1, length=-2)
UNIT_WEIGHT = Dimension("a weight per volume", "25 kN/m^3", force=1, length=-3)
MASS = Dimension("a mass", "500 kg", force=1, length=-1, time=2)
DENSITY = Dimension("a mass per volume", "7850 kg/m^3", force=1, length=-4, time=2)
ACCELERATION = Dimension("an acceleration", "9.81 m/s^2", length=1, time=-2)
TEMPERATURE = Dimension("a temperature difference", "30 degC", temperature=1)
EXPANSION = Dimension("a strain per degree", "1.2e-5 /K", temperature=-1)
ROTATION = Dimension("a rotation", "0.002 rad", angle=1)
DEGREES = Dimension("an angle", "30 deg", angle=1)
ROTATIONAL_STIFFNESS = Dimension("a moment per rotation", "5000 kN*m/rad", force=1, length=1, angle=-1)
