// What the shared shader needs of its host. Its text is appended when the extension is installed.
uniform float screen_width;
uniform float screen_height;

vec3 colour_at(vec2 pixel) {
    return texture2D(cogl_sampler0, (pixel + 0.5) / vec2(screen_width, screen_height)).rgb;
}

vec3 table_texel(vec2 uv) {
    return texture2D(cogl_sampler1, uv).rgb;
}
