"""Prints as JSON what meshio and VTK, each on its own, find in a .vtu file."""

import json
import sys

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter, vtkMeshQuality
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def measure(reader, algorithm, array):
    algorithm.SetInputConnection(reader.GetOutputPort())
    algorithm.Update()
    return vtk_to_numpy(algorithm.GetOutput().GetCellData().GetArray(array)).copy()


mesh = meshio.read(sys.argv[1])
reader = vtkXMLUnstructuredGridReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = reader.GetOutput()

data = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
corners = np.concatenate([block.data.ravel() for block in mesh.cells])
assert np.array_equal(mesh.points, vtk_to_numpy(grid.GetPoints().GetData()))
assert np.array_equal(corners, vtk_to_numpy(grid.GetCells().GetConnectivityArray()))
for name, values in data.items():
    assert np.array_equal(values, vtk_to_numpy(grid.GetCellData().GetArray(name))), name

volumes = measure(reader, vtkCellSizeFilter(), "Volume")
verdict = vtkMeshQuality()
verdict.SetHexQualityMeasureToScaledJacobian()
verdict.SetTetQualityMeasureToScaledJacobian()
kinds = np.concatenate([[block.type] * len(block) for block in mesh.cells])
# VTK scales a pyramid's Jacobian in another way.
errors = (measure(reader, verdict, "Quality") - data["quality"])[kinds != "pyramid"]

json.dump(
    {
        "points": mesh.points.tolist(),
        "used_points": len(np.unique(corners)),
        "counts": {kind: int((kinds == kind).sum()) for kind in ("hexahedron", "pyramid", "tetra")},
        "arrays": {name: values.tolist() for name, values in data.items()},
        "volumes": volumes.tolist(),
        "quality_error": float(abs(errors).max()),
    },
    sys.stdout,
)
