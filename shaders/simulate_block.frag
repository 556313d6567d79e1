// For each block of the pattern: its light, over its pixels' weights.
#include "simulate_common.glsl"

uniform ivec2 block;

out vec4 gain;

void main() {
    vec3 given = vec3(0.0), weights = vec3(0.0);
    for (int y = 0; y < block.y; y++) {
        for (int x = 0; x < block.x; x++) {
            ivec2 pixel = ivec2(gl_FragCoord.xy) * block + ivec2(x, y);
            vec2 direction = direction_from(pixel);
            given += mean_light(pixel, direction);
            weights += weight(pixel, direction);
        }
    }
    gain = vec4(given / weights, 1.0);
}
