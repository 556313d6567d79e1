in vec2 v_texcoord;
uniform highp sampler2D tex;
uniform int wl_output;
layout(location = 0) out vec4 fragColor;

vec3 colour_at(vec2 pixel) {
    return texelFetch(tex, ivec2(pixel), 0).rgb;
}

// A table is named by its first byte in BAKED. Those from WIDE_FROM on have two bytes to a number.
float entry(int table, float index) {
    bool is_wide = table >= WIDE_FROM;
    int at = table + (is_wide ? 2 : 1) * int(index);
    return float((BAKED[at >> 4][(at >> 2) & 3] >> uint(8 * (at & 3))) & (is_wide ? 65535u : 255u));
}

vec3 triple(int table, float index) {
    return vec3(entry(table, 3.0 * index), entry(table, 3.0 * index + 1.0), entry(table, 3.0 * index + 2.0));
}

#ifdef KEY_TONES_AT
#include "export/thinned.glsl"
#endif
#include "export/halftone.glsl"

void main() {
    vec2 size = vec2(textureSize(tex, 0));
    vec2 pixel = min(floor(v_texcoord * size), size - 1.0);
    fragColor = texelFetch(tex, ivec2(pixel), 0);
    if (MONITOR < 0 || wl_output == MONITOR) fragColor.rgb = halftoned(pixel, size, 0.0);
}
