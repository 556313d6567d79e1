/* A whole picture: red, green and blue of OFFAXIS_INPUT_BITS each, row by row from the top left. */
typedef struct {
    const uint16_t *levels;
    int32_t width, height;
} offaxis_picture;

/* Past the right or bottom edge, the last pixel repeats. */
static inline void offaxis_input(const offaxis_picture *picture, int32_t x, int32_t y, int32_t source[3]) {
    size_t row = (size_t)(y < picture->height ? y : picture->height - 1);
    size_t column = (size_t)(x < picture->width ? x : picture->width - 1);
    for (size_t c = 0; c < 3; c++) source[c] = picture->levels[(row * (size_t)picture->width + column) * 3 + c];
}

/* Tetrahedral interpolation: from the cell's dark corner to its bright one, largest fraction first. */
static inline void offaxis_interpolate(const uint16_t *position, int32_t levels, const uint16_t *nodes,
                                       int32_t size, int shift, int32_t colour[3]) {
    int32_t corner[3], fraction[3], total[3] = {0, 0, 0}, most = 0, least = 256, sum = 0;
    for (int c = 0; c < 3; c++) {
        int32_t along = position[c * levels + colour[c]];
        corner[c] = along >> 8 < size - 2 ? along >> 8 : size - 2;
        fraction[c] = along - (corner[c] << 8);
        if (fraction[c] > most) most = fraction[c];
        if (fraction[c] < least) least = fraction[c];
        sum += fraction[c];
    }
    const int32_t bound[5] = {256, most, sum - most - least, least, 0};
    for (int step = 0; step < 4; step++) {
        int32_t node = 0;
        for (int c = 0; c < 3; c++) node = node * size + corner[c] + (fraction[c] >= bound[step]);
        for (int c = 0; c < 3; c++) total[c] += (bound[step] - bound[step + 1]) * nodes[3 * node + c];
    }
    for (int c = 0; c < 3; c++) colour[c] = (total[c] + ((int32_t)1 << (shift - 1))) >> shift;
}

static inline void offaxis_to_table_level(int32_t colour[3]) {
#if OFFAXIS_CUBE_SIZE > 0
    offaxis_interpolate(offaxis_cube_position, 1 << OFFAXIS_INPUT_BITS, offaxis_cube_nodes, OFFAXIS_CUBE_SIZE,
                        OFFAXIS_CUBE_SHIFT, colour);
#else
    for (int c = 0; c < 3; c++) colour[c] <<= OFFAXIS_LEVEL_SHIFT;
#endif
}

/* The mean of the block whose top left pixel is given, and which channels its guards leave unsplit. */
static inline void offaxis_survey(const offaxis_picture *picture, int32_t left, int32_t top, int32_t mean[3],
                                  int guarded[3]) {
    enum { ACROSS = OFFAXIS_BLOCK_ACROSS, COUNT = ACROSS * OFFAXIS_BLOCK_DOWN };
    int32_t member[COUNT][3], total[3] = {0, 0, 0}, spread[3];
    int whole_block = 0;
    for (int i = 0; i < COUNT; i++) /* Each four are a 2x2 square. */
        offaxis_input(picture, left + i / 2 % ACROSS, top + i / (2 * ACROSS) * 2 + i % 2, member[i]);
    for (int c = 0; c < 3; c++) {
        int32_t least = member[0][c], most = least;
        for (int i = 0; i < COUNT; i++) {
            if (member[i][c] < least) least = member[i][c];
            if (member[i][c] > most) most = member[i][c];
            total[c] += member[i][c];
        }
        for (int i = 0; i < COUNT; i += 4) {
            int32_t slant = member[i][c] + member[i + 3][c] - member[i + 1][c] - member[i + 2][c];
            whole_block |= slant > OFFAXIS_DIAGONAL_LIMIT || -slant > OFFAXIS_DIAGONAL_LIMIT;
        }
        spread[c] = most - least;
        whole_block |= spread[c] > OFFAXIS_EDGE_LIMIT;
        guarded[c] = OFFAXIS_GUARD_SATURATED && (least == 0 || most == (1 << OFFAXIS_INPUT_BITS) - 1)
            && spread[c] >= OFFAXIS_SATURATED_LIMIT;
        mean[c] = (total[c] + COUNT / 2) / COUNT;
    }
    whole_block |= total[0] == total[1] && total[2] == total[1] && spread[1] > OFFAXIS_TEXT_LIMIT;
    for (int c = 0; c < 3; c++) guarded[c] |= whole_block;
}

#if OFFAXIS_AVERAGE_ACROSS > 0
static inline int32_t offaxis_averaged(const offaxis_picture *picture, int32_t x, int32_t y, int c) {
    enum { ACROSS = OFFAXIS_AVERAGE_ACROSS, DOWN = OFFAXIS_AVERAGE_DOWN, COUNT = ACROSS * DOWN };
    int32_t level[3], total = 0, least = OFFAXIS_LEVELS, most = 0;
    for (int i = 0; i < COUNT; i++) {
        offaxis_input(picture, x - x % ACROSS + i % ACROSS, y - y % DOWN + i / ACROSS, level);
        offaxis_to_table_level(level);
        total += offaxis_to_light[c * OFFAXIS_LEVELS + level[c]];
        if (level[c] < least) least = level[c];
        if (level[c] > most) most = level[c];
    }
    int32_t mean = offaxis_to_level[c * 65536L + (total + COUNT / 2) / COUNT];
    return mean < least ? least : mean > most ? most : mean;
}
#endif

static inline int32_t offaxis_blend(int32_t first, int32_t second, int32_t weight) {
    return (first * (256 - weight) + second * weight + 128) >> 8;
}

/* A table's entry, blended between the four zones round a pixel. */
static inline int32_t offaxis_drive(const offaxis_picture *picture, int32_t x, int32_t y, int32_t entry) {
    const int32_t per_zone = (int32_t)OFFAXIS_VARIANTS * OFFAXIS_WAYS * 3 * OFFAXIS_LEVELS;
    int32_t across = (2 * x + 1) * (OFFAXIS_ZONES_ACROSS - 1) * 128 / picture->width;
    int32_t down = (2 * y + 1) * (OFFAXIS_ZONES_DOWN - 1) * 128 / picture->height;
    int32_t drive[4];
    for (int i = 0; i < 4; i++) {
        int32_t column = (across >> 8) + (OFFAXIS_ZONES_ACROSS > 1 && i % 2);
        int32_t row = (down >> 8) + (OFFAXIS_ZONES_DOWN > 1 && i / 2);
        drive[i] = offaxis_tables[(row * OFFAXIS_ZONES_ACROSS + column) * per_zone + entry];
    }
    return offaxis_blend(offaxis_blend(drive[0], drive[1], across & 255),
                         offaxis_blend(drive[2], drive[3], across & 255), down & 255);
}

#define OFFAXIS_IN_TILE(tile, frame, x, y)                                        \
    (((int32_t)((frame) % tile##_FRAMES) * tile##_DOWN + (y) % tile##_DOWN) * tile##_ACROSS + (x) % tile##_ACROSS)

/* The three drive codes of one pixel, of OFFAXIS_OUTPUT_BITS each. `frame` counts refreshes. */
static inline void offaxis_pixel(const offaxis_picture *picture, int32_t x, int32_t y, uint32_t frame,
                                 uint16_t code[3]) {
    int32_t left = x - x % OFFAXIS_BLOCK_ACROSS, top = y - y % OFFAXIS_BLOCK_DOWN;
    int32_t level[3], mean[3], variant[3];
    int guarded[3];
    offaxis_input(picture, x, y, level);
    offaxis_survey(picture, left, top, mean, guarded);

#if OFFAXIS_MASK_ROWS > 0
    int32_t row = top * OFFAXIS_MASK_ROWS / picture->height, column = left * OFFAXIS_MASK_COLUMNS / picture->width;
    for (int c = 0; c < 3; c++) variant[c] = offaxis_mask[row * OFFAXIS_MASK_COLUMNS + column];
#elif OFFAXIS_SELECTOR_SIZE > 0
    for (int c = 0; c < 3; c++)
        variant[c] = (OFFAXIS_SELECTOR_MEAN_HALVES * mean[c] + (2 - OFFAXIS_SELECTOR_MEAN_HALVES) * level[c] + 1) >> 1;
    offaxis_to_table_level(variant);
    offaxis_interpolate(offaxis_selector_position, OFFAXIS_LEVELS, offaxis_selector_nodes, OFFAXIS_SELECTOR_SIZE,
                        OFFAXIS_SELECTOR_SHIFT, variant);
#else
    for (int c = 0; c < 3; c++) variant[c] = OFFAXIS_VARIANTS - 1;
#endif

    offaxis_to_table_level(level);
    int32_t in_pattern = OFFAXIS_IN_TILE(OFFAXIS_PATTERN, frame, x, y);
    int32_t in_threshold = OFFAXIS_IN_TILE(OFFAXIS_THRESHOLD, frame, x, y);
    for (int c = 0; c < 3; c++) {
#if OFFAXIS_AVERAGE_ACROSS > 0
        if (!guarded[c]) level[c] = offaxis_averaged(picture, x, y, c);
#endif
        int32_t set = (guarded[c] ? 0 : variant[c]) * OFFAXIS_WAYS + offaxis_pattern[3 * in_pattern + c];
        int32_t drive = offaxis_drive(picture, x, y, (set * 3 + c) * OFFAXIS_LEVELS + level[c]);
        drive += offaxis_threshold[OFFAXIS_THRESHOLD_CHANNELS * in_threshold + c % OFFAXIS_THRESHOLD_CHANNELS];
        code[c] = (uint16_t)(drive >> OFFAXIS_FRACTION_BITS);
    }
}
