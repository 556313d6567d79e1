// A still plan in one pass, valid as GLSL 330 and as GLSL ES 300. It follows panel_model/pipeline/reference.py.
// The host supplies word_at(index) and colour_at(pixel); each table is a macro over the baked bytes.

const int ONE = 256;
const int INPUT_TOP = (1 << INPUT_BITS) - 1;

int byte_at(int index) {
    return int((word_at(index >> 2) >> uint(8 * (index & 3))) & 255u);
}

int short_at(int index) {
    return int((word_at(index >> 1) >> uint(16 * (index & 1))) & 65535u);
}

ivec3 input_at(ivec2 pixel) {
    vec3 seen = clamp(colour_at(pixel), 0.0, 1.0);
#if INPUT_BITS == 8
    return ivec3(seen * 255.0 + 0.5);
#else
    return ivec3(seen * 65535.0 + 0.5) >> (16 - INPUT_BITS);
#endif
}

#define PER_CHANNEL(table, stride, i) ivec3(table(i.r), table(stride + i.g), table(2 * stride + i.b))

// The four nodes of the tetrahedron round a position, and their weights.
void tetrahedron(ivec3 position, int size, out ivec4 nodes, out ivec4 weights) {
    ivec3 corner = min(position >> 8, size - 2);
    ivec3 f = position - (corner << 8);
    int most = max(f.r, max(f.g, f.b)), least = min(f.r, min(f.g, f.b));
    ivec4 upper = ivec4(ONE, most, f.r + f.g + f.b - most - least, least);
    weights = upper - ivec4(upper.yzw, 0);
    for (int i = 0; i < 4; i++) {
        ivec3 node = corner + ivec3(greaterThanEqual(f, ivec3(upper[i])));
        nodes[i] = (node.r * size + node.g) * size + node.b;
    }
}

ivec3 table_level(ivec3 source) {
#if CUBE_SIZE > 0
    ivec4 nodes, weights;
    tetrahedron(PER_CHANNEL(CUBE_POSITION, (INPUT_TOP + 1), source), CUBE_SIZE, nodes, weights);
    ivec3 level = ivec3(1 << (CUBE_SHIFT - 1));
    for (int i = 0; i < 12; i++) level[i % 3] += weights[i / 3] * CUBE_NODES(3 * nodes[i / 3] + i % 3);
    return level >> CUBE_SHIFT;
#else
    return source << LEVEL_SHIFT;
#endif
}

#if AVERAGE_ACROSS > 0
ivec3 averaged(ivec2 pixel, ivec2 size) {
    const ivec2 group = ivec2(AVERAGE_ACROSS, AVERAGE_DOWN);
    const int count = group.x * group.y;
    ivec3 total = ivec3(0), least = ivec3(LEVELS), most = ivec3(0);
    for (int i = 0; i < count; i++) {
        ivec2 member = pixel / group * group + ivec2(i % group.x, i / group.x);
        ivec3 level = table_level(input_at(min(member, size - 1)));
        total += PER_CHANNEL(TO_LIGHT, LEVELS, level);
        least = min(least, level);
        most = max(most, level);
    }
    ivec3 light = (total + count / 2) / count;
    return clamp(PER_CHANNEL(TO_LEVEL, 65536, light), least, most);
}
#endif

#ifdef KEY_TONES
// A thinned plan keeps some variants and levels. Between them it mixes light, which keeps the mean.
float key_tone(int set, int way, int channel, int key) {
    float root = float(KEY_TONES(((set * WAYS + way) * 3 + channel) * KEY_LEVELS + key)) / 65535.0;
    return root * root;
}

int table_drive(int zone, int variant, int way, int channel, int level) {
#ifdef UNSPLIT
    if (variant == 0) return UNSPLIT(channel * LEVELS + level);
#endif
    int along = LEVEL_POSITION(channel * LEVELS + level), across = VARIANT_POSITION(variant);
    int key = min(along >> 8, KEY_LEVELS - 2), first = across >> 8;
    float weight = float(along - (key << 8)) / 256.0;
    float tones[2];
    for (int i = 0; i < 2; i++) {
        int set = zone * KEY_VARIANTS + min(first + i, KEY_VARIANTS - 1);
        tones[i] = mix(key_tone(set, way, channel, key), key_tone(set, way, channel, key + 1), weight);
    }
    float root = 256.0 * sqrt(mix(tones[0], tones[1], float(across & 255) / 256.0));
    int node = min(int(root), 255), at = channel * 257 + node;
    return int(mix(float(TO_DRIVE(at)), float(TO_DRIVE(at + 1)), root - float(node)) + 0.5);
}
#else
int table_drive(int zone, int variant, int way, int channel, int level) {
    return TABLES((((zone * VARIANTS + variant) * WAYS + way) * 3 + channel) * LEVELS + level);
}
#endif

int blended(int first, int second, int weight) {
    return (first * (ONE - weight) + second * weight + ONE / 2) >> 8;
}

int drive_at(ivec2 pixel, ivec2 size, int variant, int way, int channel, int level) {
#if ZONES_ACROSS * ZONES_DOWN == 1
    return table_drive(0, variant, way, channel, level);
#else
    const ivec2 last = ivec2(ZONES_ACROSS, ZONES_DOWN) - 1;
    ivec2 place = (2 * pixel + 1) * last * (ONE / 2) / size;
    int drives[4];
    for (int i = 0; i < 4; i++) {
        ivec2 zone = min((place >> 8) + ivec2(i & 1, i >> 1), last);
        drives[i] = table_drive(zone.y * ZONES_ACROSS + zone.x, variant, way, channel, level);
    }
    place &= ONE - 1;
    return blended(blended(drives[0], drives[1], place.x), blended(drives[2], drives[3], place.x), place.y);
#endif
}

// `pixel` counts from the top left corner of a picture of `size`.
vec3 halftoned(ivec2 pixel, ivec2 size) {
    const ivec2 block = ivec2(BLOCK_ACROSS, BLOCK_DOWN);
    const int count = block.x * block.y;
    ivec2 corner = pixel / block * block;
    ivec3 source = input_at(pixel);

    ivec3 least = source, most = source, total = ivec3(0), slant = ivec3(0);
    for (int column = 0; column < block.x; column += 2) {
        ivec3 crossed = ivec3(0);
        for (int i = 0; i < 4; i++) {
            ivec3 member = input_at(min(corner + ivec2(column + (i & 1), i >> 1), size - 1));
            least = min(least, member);
            most = max(most, member);
            total += member;
            crossed += i == 0 || i == 3 ? member : -member;
        }
        slant = max(slant, abs(crossed));
    }
    bool whole_block = any(greaterThan(most - least, ivec3(EDGE_LIMIT)))
        || any(greaterThan(slant, ivec3(DIAGONAL_LIMIT)))
        || (total == total.ggg && most.g - least.g > TEXT_LIMIT);

#if MASK_ROWS > 0
    ivec2 spot = corner * ivec2(MASK_COLUMNS, MASK_ROWS) / size;
    ivec3 variant = ivec3(MASK(spot.y * MASK_COLUMNS + spot.x));
#elif SELECTOR_SIZE > 0
    ivec3 mean = (total + count / 2) / count;
    ivec3 judged = table_level((SELECTOR_MEAN_HALVES * mean + (2 - SELECTOR_MEAN_HALVES) * source + 1) >> 1);
    ivec4 nodes, weights;
    tetrahedron(PER_CHANNEL(SELECTOR_POSITION, LEVELS, judged), SELECTOR_SIZE, nodes, weights);
    ivec3 variant = ivec3(1 << (SELECTOR_SHIFT - 1));
    for (int i = 0; i < 12; i++) variant[i % 3] += weights[i / 3] * SELECTOR_NODES(3 * nodes[i / 3] + i % 3);
    variant >>= SELECTOR_SHIFT;
#else
    ivec3 variant = ivec3(VARIANTS - 1);
#endif

    ivec3 own_level = table_level(source);
#if AVERAGE_ACROSS > 0
    ivec3 split_level = averaged(pixel, size);
#else
    ivec3 split_level = own_level;
#endif
    int in_pattern = pixel.y % PATTERN_DOWN * PATTERN_ACROSS + pixel.x % PATTERN_ACROSS;
    int in_threshold = pixel.y % THRESHOLD_DOWN * THRESHOLD_ACROSS + pixel.x % THRESHOLD_ACROSS;

    ivec3 code;
    for (int c = 0; c < 3; c++) {
        bool guarded = whole_block || (GUARD_SATURATED == 1 && (least[c] == 0 || most[c] == INPUT_TOP));
        int drive = drive_at(
            pixel, size, guarded ? 0 : variant[c], PATTERN(3 * in_pattern + c), c,
            guarded ? own_level[c] : split_level[c]
        );
        code[c] = (drive + THRESHOLD(THRESHOLD_CHANNELS * in_threshold + c % THRESHOLD_CHANNELS)) >> FRACTION_BITS;
    }
#if OUTPUT_BITS > 8
    return vec3(code) / float((1 << OUTPUT_BITS) - 1);
#else
    return vec3(code << (8 - OUTPUT_BITS)) / 255.0;
#endif
}
