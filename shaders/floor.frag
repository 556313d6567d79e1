// For the benchmark: the fetches that any treatment by table needs, with no arithmetic on colour.
// What a fetch costs depends on which texels neighbouring pixels read. So with `TILE_ROWS`, a pixel reads the
// row for its place in a tile, as `cell_code` does.
uniform sampler2D source;
uniform sampler2D table;

in vec2 in_source;
in vec2 in_tile;
out vec4 colour;

void main() {
    vec3 level = textureLod(source, in_source, 0.0).rgb;
#ifdef TILE_ROWS
    vec2 inside = fract(in_tile);
    float y = (floor(inside.y * float(TILE_ROWS)) + inside.x) * (1.0 / float(TILE_ROWS));
#else
    float y = in_source.y;
#endif
    colour = vec4(
        textureLod(table, vec2(level.r, y), 0.0).r,
        textureLod(table, vec2(level.g, y), 0.0).g,
        textureLod(table, vec2(level.b, y), 0.0).b,
        1.0);
}
