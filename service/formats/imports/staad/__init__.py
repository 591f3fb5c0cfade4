"""The reader of a STAAD input file (.std), or of the input that an output file (.anl) echoes."""

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.staad.cases import read_cases
from service.formats.imports.staad.commands import StaadCommands
from service.formats.imports.staad.geometry import StaadGeometry
from service.formats.imports.staad.members import read_members
from service.formats.imports.staad.sections import StaadSections
from service.formats.imports.staad.statements import echoed_input
from service.formats.imports.staad.supports import read_diaphragms, read_supports

# The directions in which the joints of each type of structure move.
_ACTIVE = {"PLA": (True, True, False, False, False, True), "FLO": (False, True, False, True, False, True)}


def read_model(file: Upload, context: Context) -> BuildingModel:
    commands = StaadCommands(file.name, echoed_input(file.name, text.decode(file, context)), context)
    model = BuildingModel(file.name, commands.units, context, commands.title, "Y")
    model.unmodelled = commands.unmodelled
    model.active = _ACTIVE.get(commands.structure_type, model.active)
    model.p_delta = {} if commands.is_second_order else None
    geometry = StaadGeometry(commands, model)
    sections = StaadSections(commands, model, geometry)
    read_members(commands, model, geometry, sections)
    read_supports(commands, model, geometry)
    read_diaphragms(commands, model, geometry)
    read_cases(commands, model, geometry)
    return model
