// The tables as compositor/export/table_picture.py lays them out in a picture.
// The host supplies `vec3 table_texel(vec2 uv)`, unfiltered, and `colour_at`.

vec3 triple(int table, float index) {
    float place = (float(table) + index) / float(TEXELS_ACROSS), row = floor(place);
    vec2 uv = vec2(place - row + 0.5 / float(TEXELS_ACROSS), (row + 0.5) / float(TEXELS_DOWN));
    return floor(table_texel(uv) * 255.0 + 0.5);
}

float entry(int table, float index) {
    vec3 bytes = triple(table, index);
    return bytes.r * 256.0 + bytes.g;
}

#include "export/halftone.glsl"
