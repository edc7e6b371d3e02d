/* Colours as users write them. */
#ifndef LED2MQTT_UTIL_COLOR_H
#define LED2MQTT_UTIL_COLOR_H

#include <stdbool.h>
#include <stdint.h>

struct rgb {
    uint8_t r, g, b;
};

#define RGB_BLACK     ((struct rgb){0, 0, 0})
#define RGB_WHITE     ((struct rgb){255, 255, 255})
#define RGB_TEXT_SIZE sizeof("#rrggbb")

/* To and from 0xRRGGBB. */
uint32_t rgb_pack(struct rgb color);
struct rgb rgb_unpack(uint32_t packed);

bool rgb_equal(struct rgb a, struct rgb b);

/* Reads "#ff8000", "#f80", "255,128,0" or a CSS colour name in any letter case. */
bool rgb_parse(const char *text, struct rgb *color);

/* Writes "#rrggbb" and returns `text`. */
const char *rgb_format(struct rgb color, char text[RGB_TEXT_SIZE]);

#endif
