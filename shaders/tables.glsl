// The drive tables: a texture per channel, a row per zone, variant and way, a column per level.
uniform sampler2D red_table;
uniform sampler2D green_table;
uniform sampler2D blue_table;
// In their place: finished codes, with a row for each pixel of the tile.
uniform sampler2D cell_tables;

vec3 table_column(vec3 level) {
    return level * (1.0 / TABLE_SIZE.x) + 0.5 / TABLE_SIZE.x;
}

vec3 table_row(vec3 row) {
    return row * (1.0 / TABLE_SIZE.y) + 0.5 / TABLE_SIZE.y;
}

// `place` counts tiles.
vec3 cell_code(vec2 place, vec3 level) {
    vec2 inside = fract(place);
    vec3 x = table_column(level);
    float y = (floor(inside.y * float(TILE_ROWS)) + inside.x) * (1.0 / float(TILE_ROWS));
    vec3 texel = vec3(
        textureLod(cell_tables, vec2(x.r, y), 0.0).r,
        textureLod(cell_tables, vec2(x.g, y), 0.0).g,
        textureLod(cell_tables, vec2(x.b, y), 0.0).b);
    return BITS > 8 ? whole(texel * 65535.0) : texel * 255.0;
}

#if HAS_ZONES
uniform ivec2 origin;
uniform ivec2 screen;

// Between the four zones round a pixel, starting with the top left one at `at`. Every step fits a float.
float between_zones(sampler2D table, vec2 at, vec2 weight) {
#if PACKED_CORNERS
    vec4 corners = textureLod(table, at, 0.0);
#else
    const vec2 RIGHT = vec2(0.0, float(VARIANTS * WAYS) / TABLE_SIZE.y), DOWN = RIGHT * float(ZONES.x);
    vec4 corners = vec4(
        textureLod(table, at, 0.0).r,
        textureLod(table, at + RIGHT, 0.0).r,
        textureLod(table, at + DOWN, 0.0).r,
        textureLod(table, at + (DOWN + RIGHT), 0.0).r);
#endif
    corners = floor(corners * 65535.0 + 0.5);
    vec2 sides = corners.xz + floor((corners.yw - corners.xz) * weight.x + 0.5);
    return sides.x + floor((sides.y - sides.x) * weight.y + 0.5);
}
#endif

vec3 drive_for(vec3 row, vec3 level) {
    vec3 x = table_column(level);
#if HAS_ZONES
    // No GPU divides integers quickly, so a float makes the estimate and one product corrects it.
    ivec2 scaled = (2 * (origin + ivec2(position)) + 1) * (ZONES - 1) * 128;
    ivec2 place = ivec2(vec2(scaled) / vec2(screen) + 0.5);
    place -= ivec2(greaterThan(place * screen, scaled));
    ivec2 zone = place >> 8;
    vec2 weight = vec2(place & 255) * (1.0 / 256.0);
    vec3 y = table_row(row + float((zone.y * ZONES.x + zone.x) * VARIANTS * WAYS));
    return vec3(
        between_zones(red_table, vec2(x.r, y.r), weight),
        between_zones(green_table, vec2(x.g, y.g), weight),
        between_zones(blue_table, vec2(x.b, y.b), weight));
#else
    vec3 y = table_row(row);
    return 65535.0 * vec3(
        textureLod(red_table, vec2(x.r, y.r), 0.0).r,
        textureLod(green_table, vec2(x.g, y.g), 0.0).r,
        textureLod(blue_table, vec2(x.b, y.b), 0.0).r);
#endif
}
