"""Writes a CAD file again with gmsh: rewrite.py SOURCE TARGET UNIT DEGREES. It is also moved."""
import gzip, math, sys
import gmsh

source, target, unit, degrees = sys.argv[1:]
with (gzip.open if source.endswith(".gz") else open)(source, "rb") as file, open("source.step", "wb") as copy:
    copy.write(file.read())
gmsh.initialize()
gmsh.option.setNumber("General.Verbosity", 1)
solid = gmsh.model.occ.importShapes("source.step")
if float(degrees):
    gmsh.model.occ.rotate(solid, 10, -30, 5, 1, 2, 0.5, math.radians(float(degrees)))
    gmsh.model.occ.translate(solid, 200, -70, 40)
size, step_unit, iges_unit = {"mm": (1, ".MILLI.", "2,2HMM"), "cm": (10, ".CENTI.", "3,2HCM"), "m": (1000, "$", "6, 1HM")}[unit]
if target.endswith(".stl"):
    gmsh.model.occ.synchronize()
    for key, value in dict(MeshSizeMax=2, MeshSizeFromCurvature=24, MeshSizeMin=0.2, Binary=1, ScalingFactor=1 / size).items():
        gmsh.option.setNumber("Mesh." + key, value)
    gmsh.model.mesh.generate(2)
    gmsh.write(target)
else:
    # gmsh writes millimetres, so the figures are scaled and the unit is then renamed.
    if size != 1:
        gmsh.model.occ.dilate(solid, 0, 0, 0, *[1 / size] * 3)
    gmsh.model.occ.synchronize()
    gmsh.write(target)
    with open(target) as file:
        text = file.read()
    old, new = (".MILLI.", step_unit) if target.endswith(".step") else ("2,2HMM", iges_unit)
    assert old in text
    with open(target, "w") as file:
        file.write(text.replace(old, new))
