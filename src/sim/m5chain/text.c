#include "text.h"

#include <string.h>

#include "../screen.h"
#include "font.h"

enum {
    STRIP_MAX = 256,
    SPACE_COLUMNS = 2,
    LOOP_GAP_COLUMNS = 1,
    LOOP_GAP_ROWS = 7,
    RAINBOW_STEPS = 24,
};

/* The whole text, as lines across the direction of travel: columns, or rows if it is vertical. */
struct strip {
    int length;
    uint8_t lines[STRIP_MAX]; /* bit n is row n, or column n */
};

void text_draw_char(uint16_t picture[M5_PIXELS], uint8_t code, int left, int top, uint16_t color)
{
    for (int i = 0; i < M5_PIXELS; i++)
        picture[i] = font_pixel(code, i % M5_SIDE - left, i / M5_SIDE - top) ? color : 0;
}

static void add_line(struct strip *strip, unsigned line)
{
    if (strip->length < STRIP_MAX)
        strip->lines[strip->length++] = (uint8_t)line;
}

/* Proportional, on rows 1 to 7. */
static void add_columns(struct strip *strip, uint8_t code)
{
    unsigned columns[FONT_WIDTH] = {0};
    int first = FONT_WIDTH, last = -1;
    for (int x = 0; x < FONT_WIDTH; x++) {
        for (int y = 0; y < FONT_HEIGHT; y++)
            columns[x] |= (unsigned)font_pixel(code, x, y) << (y + 1);
        if (columns[x] && x < first)
            first = x;
        if (columns[x])
            last = x;
    }
    for (int x = first; x <= last; x++)
        add_line(strip, columns[x]);
    for (int gap = last < 0 ? SPACE_COLUMNS : 1; gap > 0; gap--)
        add_line(strip, 0);
}

/* Eight rows each, on columns 1 to 5. */
static void add_rows(struct strip *strip, uint8_t code)
{
    for (int y = 0; y < M5_SIDE; y++) {
        unsigned row = 0;
        for (int x = 0; x < FONT_WIDTH; x++)
            row |= (unsigned)font_pixel(code, x, y) << (x + 1);
        add_line(strip, row);
    }
}

/* The line of the strip at the screen's edge. Once and bounce go one step past the end. */
static int window(const struct scroll *scroll, int length, int period, int64_t step, bool *moves)
{
    bool backward = scroll->direction == M5_RIGHT || scroll->direction == M5_DOWN;
    int end = length > M5_SIDE ? length - M5_SIDE : 0, travelled;
    *moves = scroll->direction <= M5_DOWN && length > 0;
    if (!*moves)
        return 0;
    if (scroll->style == M5_LOOP)
        return (int)(backward ? period - step % period : step % period);

    if (scroll->style == M5_BOUNCE) {
        int span = end + 2, phase = (int)((step + 1) % (2 * (int64_t)span));
        travelled = (phase <= span ? phase : 2 * span - phase) - 1;
    } else {
        *moves = step <= end;
        travelled = *moves ? (int)step : end + 1;
    }
    return backward ? end - travelled : travelled;
}

bool text_draw_scroll(uint16_t picture[M5_PIXELS], const struct scroll *scroll, int64_t step)
{
    bool vertical = scroll->direction == M5_UP || scroll->direction == M5_DOWN, moves;
    struct strip strip = {0};
    for (size_t i = 0; i < scroll->length; i++)
        (vertical ? add_rows : add_columns)(&strip, scroll->text[i]);
    int period = strip.length + (vertical ? LOOP_GAP_ROWS : LOOP_GAP_COLUMNS);
    int start = window(scroll, strip.length, period, step, &moves);
    int64_t hue_step = moves ? step : 0;

    memset(picture, 0, M5_PIXELS * sizeof *picture);
    for (int along = 0; along < M5_SIDE; along++) {
        int line = scroll->style == M5_LOOP ? (start + along) % period : start + along;
        if (line < 0 || line >= strip.length)
            continue;
        uint16_t color = scroll->color;
        if (color == M5_RAINBOW)
            color = m5_color(
                rgb_hue((double)((2 * (int64_t)along + hue_step) % RAINBOW_STEPS) / RAINBOW_STEPS));
        for (int across = 0; across < M5_SIDE; across++)
            if (strip.lines[line] >> across & 1)
                picture[vertical ? along * M5_SIDE + across : across * M5_SIDE + along] = color;
    }
    return moves;
}
