"""The drawing of diagrams as lines and labels on a canvas, which is then written as SVG or DXF."""
