/* The picture of an LED wall in the view, for the two controllers. */
#ifndef LED2MQTT_SIM_WALL_H
#define LED2MQTT_SIM_WALL_H

#include "screen.h"

enum {
    WALL_COLUMNS = 22,
    WALL_ROWS = 4,
    WALL_WIDTH = WALL_COLUMNS, /* in pixels */
    WALL_HEIGHT = 2 * WALL_ROWS,
};

/* A still of hills at sunset, standing in for video. Each `variant` has its own look. */
struct rgb wall_video(int x, int y, int variant);

/* A labelled bar for a level of 0..100 percent. */
void wall_draw_level(const struct panel *panel, int y, const char *label, int percent);

#endif
