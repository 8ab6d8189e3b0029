"""A pattern as an SVG picture."""

from permprofile.patterns.mesh import Mesh


def as_svg(mesh: Mesh, pixels: int, has_grid: bool = False) -> str:
    """A square SVG picture of the points and the shaded boxes, `pixels` wide."""
    side = mesh.k + 1
    shapes = [f'<rect width="{side}" height="{side}" opacity="0.08"/>']
    shapes += [
        f'<rect x="{i}" y="{mesh.k - j}" width="1" height="1" opacity="0.35"/>'
        for i, j in sorted(mesh.shading)
    ]
    if has_grid:
        lines = "".join(f"M{i} 0v{side}M0 {i}h{side}" for i in range(1, side))
        shapes.append(f'<path d="{lines}" stroke="currentColor" stroke-width="0.03"/>')
    radius = 0.2 if has_grid else 0.42
    shapes += [
        f'<circle cx="{x + 1}" cy="{mesh.k - y}" r="{radius}"/>' for x, y in enumerate(mesh.ranks)
    ]
    layout = f'width="{pixels}" height="{pixels}" viewBox="0 0 {side} {side}"'
    kind = 'xmlns="http://www.w3.org/2000/svg" fill="currentColor"'
    return f"<svg {layout} {kind}>{''.join(shapes)}</svg>"
