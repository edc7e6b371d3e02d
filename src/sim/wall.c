#include "wall.h"

#include <math.h>

static struct rgb blend(struct rgb from, struct rgb to, double part)
{
    return (struct rgb){(uint8_t)lround(from.r + (to.r - from.r) * part),
                        (uint8_t)lround(from.g + (to.g - from.g) * part),
                        (uint8_t)lround(from.b + (to.b - from.b) * part)};
}

struct rgb wall_video(int x, int y, int variant)
{
    const struct rgb sun = {255, 240, 170};
    double hue = 0.72 + 0.13 * variant;
    struct rgb zenith = blend(rgb_hue(hue), RGB_BLACK, 0.45);
    struct rgb horizon = blend(rgb_hue(hue + 0.36), RGB_WHITE, 0.2);

    if (y > 5.6 + 1.2 * sin(0.4 * x + 2 * variant))
        return blend(zenith, RGB_BLACK, 0.6);
    if (hypot(x - (14.5 - variant * 3 % 10), y - 3.5) < 2)
        return sun;
    return blend(zenith, horizon, y / (WALL_HEIGHT - 1.0));
}

void wall_draw_level(const struct panel *panel, int y, const char *label, int percent)
{
    enum { STEPS = 10 };
    int x = panel_text(panel, 0, y, INK_PLAIN, "%-7s", label);
    for (int step = 0; step < STEPS; step++)
        x = panel_text(panel, x, y, step * 100 < percent * STEPS ? INK_BRIGHT : INK_FAINT, "━");
    panel_text(panel, x, y, INK_PLAIN, " %3d%%", percent);
}
