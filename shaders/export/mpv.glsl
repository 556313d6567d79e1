vec3 colour_at(vec2 pixel) {
    return HOOKED_tex((pixel + 0.5) * HOOKED_pt).rgb;
}

vec3 table_texel(vec2 uv) {
    return texture(OFFAXIS_TABLES, uv).rgb;
}

#include "export/table_picture.glsl"

vec4 hook() {
    vec2 size = floor(HOOKED_size + 0.5);
    vec2 pixel = min(floor(HOOKED_pos * size), size - 1.0);
    return vec4(halftoned(pixel, size, 0.0), HOOKED_tex(HOOKED_pos).a);
}
