"""Storeys, grids and joints. A point lies in plan, and becomes a joint on each storey that uses it."""

import math
from itertools import accumulate, product

import numpy as np

from service.formats.imports.building.axes import axes_toward
from service.formats.imports.building.contents import BuildingModel, Remark, Unmodelled
from service.formats.imports.building.cutting import tolerance_of
from service.formats.imports.building.model import RIGID, Fixity, GridLine, SpaceJoint
from service.formats.imports.common.draft import Context
from service.formats.imports.common.errors import damaged
from service.formats.imports.etabs.records import Keys, Record, Records

DIRECTIONS = "UX UY UZ RX RY RZ"
_PLACES = {name: place for place, name in enumerate(DIRECTIONS.split())}


class EtabsJoints:
    """The file's storeys and joints.

    `storeys` has each storey's index in `model.storeys`, from the base up.
    """

    def __init__(self, records: Records, model: BuildingModel, context: Context) -> None:
        self._model, self.tolerance = model, tolerance_of(model, context)
        self._read_storeys(records)
        self._read_grids(records)
        self._points = {}
        for name, record in records.once_each("POINT").items():
            if len(record.words) < 3:
                raise record.fault("A point has two or three coordinates.")
            self._points[name] = (
                record.word(0),
                [*map(record.number, record.words[1:4]), 0.0][:3],
                record.source,
            )
        self._joints: dict[tuple[str, int], SpaceJoint] = {}
        self._at_place: dict[tuple[int, ...], SpaceJoint] = {}
        self.diaphragms = {
            name: keys.first.word(0)
            if keys.first.choice(keys.text("TYPE"), {"RIGID": 1, "SEMIRIGID": 0})
            else None
            for name, keys in records.named("DIAPHRAGM").items()
        }
        self.own_diaphragm: set[SpaceJoint] = set()  # these do not take the diaphragm of their floor
        springs = records.named("POINTSPRING")
        for keys in records.things("POINTASSIGN", 2).values():
            self._assign(keys, springs)
        for record in records.take("ACTIVEDOF"):
            model.active = _flags(record, " ".join(record.words))

    def storey(self, record: Record, name: str, below: str = "0") -> int:
        """Return the storey that lies a number of storeys below the named one."""
        storey = record.find("storey", name, self.storeys) - (
            int(below) if below in ("0", "1") else record.number(below)
        )
        if storey != int(storey) or not 0 <= storey < len(self.storeys):
            raise record.fault(f"There is no storey {below} below {name}.")
        return int(storey)

    def position(self, record: Record, point: str, storey: int) -> tuple[float, float, float]:
        """Return a point's position on a storey. The point's third number is its drop below that storey."""
        _, (x, y, drop), _ = record.find("point", point, self._points)
        return x, y, self._model.storeys[storey] - drop

    def at(self, record: Record, point: str, storey: int) -> SpaceJoint:
        """Return the joint of a point on a storey. Points at one place share a joint, as in ETABS."""
        if (key := (point.casefold(), storey)) not in self._joints:
            position = self.position(record, point, storey)
            cells = [
                {
                    round((value + shift) / (10 * self.tolerance))
                    for shift in (-self.tolerance, self.tolerance)
                }
                for value in position
            ]
            near = (self._at_place.get(cell) for cell in product(*cells))
            joint = next(
                (one for one in near if one and math.dist(one.position, position) <= self.tolerance), None
            )
            if joint is None:
                name, _, source = self._points[key[0]]
                self._model.joints.append(
                    joint := SpaceJoint(f"{name}@{self._names[storey]}", position, source)
                )
                self._at_place[tuple(round(value / (10 * self.tolerance)) for value in position)] = joint
            self._joints[key] = joint
        return self._joints[key]

    def around(self, words: list[str], storey: int) -> list[SpaceJoint]:
        """Return the joints of any points that the words name, on a storey and on the one below it."""
        found = (
            self._joints.get((word.casefold(), level)) for word in words for level in (storey, storey - 1)
        )
        return [joint for joint in found if joint]

    def name(self, label: str, storey: int) -> str:
        return f"{label}@{self._names[storey]}"

    def _read_storeys(self, records: Records) -> None:
        listed = list(records.once_each("STORY").values())[::-1]
        if not listed:
            raise damaged(f"{records.file} has no STORY line.")
        base, *upper = (record.keys(1) for record in listed)
        self._model.storeys = list(
            accumulate((one.number("HEIGHT", least=0) for one in upper), initial=base.number("ELEV", 0.0))
        )
        self._names = [record.word(0) for record in listed]
        self.storeys = {name.casefold(): place for place, name in enumerate(self._names)}

    def _read_grids(self, records: Records) -> None:
        systems = records.named("GRIDSYSTEM") | records.named("COORDSYSTEM")
        for record in records.take("GRID", "GENGRID"):
            keys, system = record.keys(1), systems.get(record.word(0).casefold(), Keys(record))
            if "X1" in keys:
                ends = np.reshape(keys.numbers("X1 Y1 X2 Y2", None), (2, 2))
            elif keys.text("DIR", "").upper() in ("X", "Y"):
                ends = np.array([[keys.number("COORD"), along] for along in (0.0, 1.0)])
                ends = ends if keys.text("DIR").upper() == "X" else ends[:, ::-1]
            else:
                continue  # a circle or a radius
            x, y, degrees = system.numbers("UX UY RZ")
            turned = axes_toward((0, 0, 0), (0, 0, 1), np.eye(3)[0], degrees)[1:]
            self._model.grids.append(GridLine(keys.text("LABEL", ""), *(np.array([x, y, 0]) + ends @ turned)))

    def _assign(self, keys: Keys, springs: dict[str, Keys]) -> None:
        record = keys.first
        joint = self.at(record, record.word(0), self.storey(record, record.word(1)))
        stiffness = [0.0] * 6
        if keys.text("SPRINGPROP", "NONE").upper() != "NONE":
            spring = keys.find("point spring", "SPRINGPROP", springs)
            stiffness = spring.numbers(DIRECTIONS, least=0)
            is_plain = spring.text("STIFFNESSOPTION", "USERDEFINED").upper() == "USERDEFINED"
            behaviour = spring.text("NONLINEAROPTION", "NONE").upper()
            joint.lifts_off = behaviour == "COMPRESSIONONLY"
            if not is_plain or behaviour not in ("NONE", "LINEAR", "COMPRESSIONONLY"):
                where = f"{spring.first.word(0)} ({spring.first.source})"
                self._model.unmodelled.append(
                    Unmodelled("supports", "Nonlinear and soil springs", where, [joint])
                )
            self._model.unmodelled += spring.unread(spring.first.word(0), [joint], "NONLINEARSPECOPTION")
        held = _flags(keys.record("RESTRAINT"), keys.text("RESTRAINT", ""))
        if any(
            stiffness := [RIGID if is_held else one for is_held, one in zip(held, stiffness, strict=True)]
        ):
            joint.support = Fixity(stiffness)
        sideways, vertical = keys.numbers("MASSUXUY MASSUZ", least=0)
        joint.mass = np.add(joint.mass, (sideways, sideways, vertical))
        joint.rotary_mass = keys.numbers("MASSRX MASSRY MASSRZ", least=0)
        if keys.text("PANELZONE", "NONE").upper() != "NONE":
            detail = "Left out the flexibility of the panel zones at these joints"
            self._model.remarks.append(Remark([joint], "left_out", detail, joint.name))
        if (name := keys.text("DIAPH", "FROMSHELLOBJECT").upper()) != "FROMSHELLOBJECT":
            joint.diaphragm = (
                None if name in ("DISCONNECTED", "NONE") else keys.find("diaphragm", "DIAPH", self.diaphragms)
            )
            self.own_diaphragm.add(joint)
        self._model.unmodelled += keys.unread(joint.name, [joint], r"USERJOINT|\w*MESH\w*|PUNCH\w*|GUID")


def _flags(record: Record, names: str) -> list[bool]:
    places = {record.choice(name, _PLACES) for name in names.split()}
    return [place in places for place in range(6)]
