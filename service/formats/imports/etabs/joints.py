"""The reading of an ETABS file's storeys, grids and joints.

The file defines each point once, in plan. It becomes a joint on each storey that uses it.
"""

import math
from itertools import accumulate, product

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import RIGID, XYZ, Fixity, GridLine, SpaceJoint, axes_toward
from service.formats.imports.common.errors import damaged
from service.formats.imports.csi.records import Keys, Record
from service.formats.imports.etabs.records import Records

DIRECTIONS = "UX UY UZ RX RY RZ"
_PLACES = {name: place for place, name in enumerate(DIRECTIONS.split())}


class EtabsJoints:
    """The file's storeys and joints. `storeys` maps a storey's lower-case name to its index, base first."""

    def __init__(self, records: Records, model: BuildingModel) -> None:
        self._model = model
        self._read_storeys(records)
        self._read_grids(records)
        self._points = {}
        for name, record in records.once_each("POINT").items():
            if len(record.words) < 3:
                raise record.fault("A point has two or three coordinates.")
            self._points[name] = record, [*map(record.number, record.words[1:4]), 0.0][:3]
        self._joints: dict[tuple[str, int], SpaceJoint] = {}
        self._at_place: dict[tuple[int, ...], SpaceJoint] = {}
        self.diaphragms = {
            name: keys.name if keys.choice("TYPE", {"RIGID": True, "SEMIRIGID": False}) else None
            for name, keys in records.named("DIAPHRAGM").items()
        }
        self.own_diaphragm: set[SpaceJoint] = set()  # these do not take the diaphragm of their floor
        springs = records.named("POINTSPRING")
        for keys in records.things("POINTASSIGN", 2).values():
            self._assign(keys, springs)
        for record in records.take("ACTIVEDOF"):
            model.active = _flags(record, " ".join(record.words))

    def storey(self, record: Record, name: str, below: str = "0") -> int:
        """Return the index of the storey that lies `below` storeys under the named one.

        `below` is a whole number as the file writes it, and `record` is the line of the file that an error
        cites.
        """
        storey = record.find("storey", name, self.storeys)
        place = storey - (int(below) if below in ("0", "1") else record.number(below))
        if place != int(place) or not 0 <= place < len(self.storeys):
            raise record.fault(f"There is no storey {below} below {name}.")
        return int(place)

    def at(self, record: Record, point: str, storey: int) -> SpaceJoint:
        """Return the joint of the named point on a storey, which is made on its first use.

        If the POINT line has a third coordinate, the joint lies that far below the storey's level.
        """
        if (key := (point.casefold(), storey)) not in self._joints:
            line, (x, y, drop) = record.find("point", point, self._points)
            name, position = self.name(line.word(0), storey), (x, y, self._model.storeys[storey] - drop)
            self._joints[key] = self._merged(SpaceJoint(name, position, line.source))
        return self._joints[key]

    def _merged(self, joint: SpaceJoint) -> SpaceJoint:
        """Return an earlier joint at the same position, or else add this joint to the model and return it.

        ETABS merges coincident joints in the same way.
        """
        gap, position = self._model.tolerance, joint.position
        cells = [{round((value + shift) / (10 * gap)) for shift in (-gap, gap)} for value in position]
        for cell in product(*cells):
            if (other := self._at_place.get(cell)) and math.dist(other.position, position) <= gap:
                return other
        self._at_place[tuple(round(value / (10 * gap)) for value in position)] = joint
        self._model.joints.append(joint)
        return joint

    def around(self, words: list[str], storey: int) -> list[SpaceJoint]:
        """Return the existing joints of any points that `words` name, on a storey and on the one below it."""
        keys = product(map(str.casefold, words), (storey, storey - 1))
        return [self._joints[key] for key in keys if key in self._joints]

    def name(self, label: str, storey: int) -> str:
        return f"{label}@{self._names[storey]}"

    def _read_storeys(self, records: Records) -> None:
        listed = list(records.once_each("STORY").values())[::-1]
        if not listed:
            raise damaged(f"{records.file} has no STORY line.")
        base, *upper = (record.keys(1) for record in listed)
        heights = (keys.number("HEIGHT", least=0) for keys in upper)
        self._model.storeys = list(accumulate(heights, initial=base.number("ELEV", 0.0)))
        self._names = [record.word(0) for record in listed]
        self.storeys = {name.casefold(): place for place, name in enumerate(self._names)}

    def _read_grids(self, records: Records) -> None:
        systems = records.named("GRIDSYSTEM") | records.named("COORDSYSTEM")
        for record in records.take("GRID", "GENGRID"):
            keys, system = record.keys(1), systems.get(record.word(0).casefold(), Keys(record))
            if "X1" in keys:
                ends = np.reshape(keys.numbers("X1 Y1 X2 Y2", None), (2, 2))
            elif keys.upper("DIR", "") in ("X", "Y"):
                ends = np.array([[keys.number("COORD"), along] for along in (0.0, 1.0)])
                ends = ends if keys.upper("DIR") == "X" else ends[:, ::-1]
            else:
                continue  # a circle or a radius
            x, y, degrees = system.numbers("UX UY RZ")
            turned = axes_toward((0, 0, 0), (0, 0, 1), XYZ[0], degrees)[1:]
            self._model.grids.append(GridLine(keys.text("LABEL", ""), *(np.array([x, y, 0]) + ends @ turned)))

    def _assign(self, keys: Keys, springs: dict[str, Keys]) -> None:
        joint = self.at(keys.first, keys.name, self.storey(keys.first, keys.first.word(1)))
        stiffness = [0.0] * 6
        if keys.is_set("SPRINGPROP"):
            spring = keys.find("point spring", "SPRINGPROP", springs)
            stiffness = spring.numbers(DIRECTIONS, least=0)
            is_plain = spring.upper("STIFFNESSOPTION", "USERDEFINED") == "USERDEFINED"
            behaviour = spring.upper("NONLINEAROPTION", "NONE")
            joint.lifts_off = behaviour == "COMPRESSIONONLY"
            if not is_plain or behaviour not in ("NONE", "LINEAR", "COMPRESSIONONLY"):
                where = f"{spring.name} ({spring.source})"
                self._model.omit("supports", "Nonlinear and soil springs", where, [joint])
            self._model.unmodelled += spring.unread(spring.name, [joint], "NONLINEARSPECOPTION")
        held = _flags(keys.record("RESTRAINT"), keys.text("RESTRAINT", ""))
        stiffness = [RIGID if is_held else one for is_held, one in zip(held, stiffness, strict=True)]
        if any(stiffness):
            joint.support = Fixity(stiffness)
        sideways, vertical = keys.numbers("MASSUXUY MASSUZ", least=0)
        joint.mass = np.add(joint.mass, (sideways, sideways, vertical))
        joint.rotary_mass = keys.numbers("MASSRX MASSRY MASSRZ", least=0)
        if keys.is_set("PANELZONE"):
            detail = "Left out the flexibility of the panel zones at these joints"
            self._model.remark(joint, "left_out", detail)
        if (name := keys.upper("DIAPH", "FROMSHELLOBJECT")) != "FROMSHELLOBJECT":
            is_free = name in ("DISCONNECTED", "NONE")
            joint.diaphragm = None if is_free else keys.find("diaphragm", "DIAPH", self.diaphragms)
            self.own_diaphragm.add(joint)
        self._model.unmodelled += keys.unread(joint.name, [joint], r"USERJOINT|\w*MESH\w*|PUNCH\w*|GUID")


def _flags(record: Record, names: str) -> list[bool]:
    places = {record.choice(name, _PLACES) for name in names.split()}
    return [place in places for place in range(6)]
