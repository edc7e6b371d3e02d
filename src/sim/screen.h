/* A grid of coloured characters, of which only the rows that changed go to the terminal. */
#ifndef LED2MQTT_SIM_SCREEN_H
#define LED2MQTT_SIM_SCREEN_H

#include <stdint.h>

#include "led2mqtt/util/color.h"

#define INK_BRIGHT ((struct rgb){235, 238, 245})
#define INK_PLAIN  ((struct rgb){160, 168, 184})
#define INK_FAINT  ((struct rgb){78, 86, 104})
#define INK_ALERT  ((struct rgb){255, 140, 90})

/* A part of the screen. Coordinates count from its corner, and what lies outside it is cut off. */
struct panel {
    int x, y, columns;
};

/* Takes over the terminal, and gives it back as it was. */
void screen_open(void);
void screen_close(void);

/* Starts a blank picture at the terminal's present size. */
void screen_begin(int *columns, int *rows);

/* Something on show moves: asks for the next picture by then. */
void screen_expire(int64_t time_ns);

/* Shows the picture. Returns the earliest expiry, or INT64_MAX. */
int64_t screen_end(void);

/* Makes the next picture go out whole. */
void screen_forget(void);

/* Returns the column after the text. Control codes and bad UTF-8 show as '?'. */
int panel_text(const struct panel *panel, int x, int y, struct rgb ink, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

/* A square pixel, half a row high; `y` counts half rows. */
void panel_pixel(const struct panel *panel, int x, int y, struct rgb color);

/* `color` as it looks at a brightness of 0..1. */
struct rgb rgb_dim(struct rgb color, double brightness);

/* The same for a single LED, which can be seen even when it is dark. */
struct rgb rgb_led(struct rgb color, double brightness);

/* The colour wheel, one turn from red to red in 0..1. */
struct rgb rgb_hue(double turns);

#endif
