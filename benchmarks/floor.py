"""What the fetches alone cost, with no arithmetic: the least that the `bench` cases could take.

Run: python -m benchmarks.floor
"""

from collections.abc import Callable

import moderngl
import numpy as np

from compositor.gpu import benchmark
from compositor.gpu.context import headless_context
from compositor.gpu.programs import shader_source
from compositor.gpu.textures import Canvas, exact_texture, with_alpha
from compositor.media.image import read_image

SHADER = """#version 330 core
uniform sampler2D source, table, tile, blocks;
in vec2 in_source;
out vec4 colour;
vec3 at(sampler2D from) { return textureLod(from, in_source, 0.0).rgb; }
vec3 look_up(vec3 level, vec3 row) {
    return vec3(
        textureLod(table, vec2(level.r, row.r), 0.0).r,
        textureLod(table, vec2(level.g, row.g), 0.0).r,
        textureLod(table, vec2(level.b, row.b), 0.0).r);
}
void main() { colour = vec4(%s, 1.0); }
"""
BODIES = {
    "copy": "at(source)",
    "picture and three tables": "look_up(at(source), in_source.xyx)",
    "the same with tile and block": "look_up(at(source), at(tile) + at(blocks))",
}


def main() -> None:
    context = headless_context()
    picture = with_alpha(benchmark.tiled(read_image(benchmark.stock_photograph()).rgb, benchmark.FULL_HD))
    arrays = {
        "source": picture,
        "table": np.zeros((2, 256, 1), np.uint16),
        "tile": picture[:64, :64],
        "blocks": picture[::2, ::2],
    }
    for unit, array in enumerate(arrays.values()):
        exact_texture(context, array).use(unit)
    Canvas(context, benchmark.FULL_HD).framebuffer.use()

    def drawing(body: str) -> Callable[[int], None]:
        program = context.program(shader_source("picture.vert"), SHADER % body)
        inputs = {name: unit for unit, name in enumerate(arrays)}
        for name, value in {**inputs, "area": (0, 1, 1, -1), "to_source": (1, 1, 0, 0)}.items():
            if program.get(name, None) is not None:
                program[name] = value
        triangle = context.vertex_array(program, [])
        return lambda _: triangle.render(moderngl.TRIANGLES, vertices=3)

    times = benchmark.interleaved(context, {name: drawing(body) for name, body in BODIES.items()}, 10)
    for name, ratio in benchmark.ratios_to_copy(times).items():
        print(f"{name:<30}{ratio:5.2f} × copy")


if __name__ == "__main__":
    main()
