"""The reader of the structural analysis model in an IFC4 file."""

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.ifc.cases import IfcLoadCases
from service.formats.imports.ifc.geometry import Space, axes_of
from service.formats.imports.ifc.loading import find_structure, open_file
from service.formats.imports.ifc.measures import Measures
from service.formats.imports.ifc.structure import IfcStructure


def read_model(file: Upload, context: Context) -> BuildingModel:
    ifc = open_file(file, context)
    (analysis, items), measures = find_structure(ifc, context), Measures(ifc, context)
    model = BuildingModel(file.name, measures.job_units, context, file_length=measures.factor("LENGTH"))
    model.title, model.rests_on_touch = analysis and analysis.Name, True
    model.tolerated = ("walls", "supports", "sections", "members", "loads")
    if analysis and analysis.PredefinedType == "IN_PLANE_LOADING_2D" and analysis.OrientationOf2DPlane:
        model.planes = [("YZ", "XZ", "XY")[np.abs(axes_of(analysis.OrientationOf2DPlane)[2]).argmax()]]
    structure = IfcStructure(model, Space(analysis, model.file_length), measures)
    structure.read(items)
    model.grids = [line for grid in ifc.by_type("IfcGrid") for line in structure.space.grid_lines(grid)]
    IfcLoadCases(structure).read(ifc)
    return model
