/* A font of the size that the modules use. Its shapes are not theirs. */
#ifndef LED2MQTT_SIM_M5CHAIN_FONT_H
#define LED2MQTT_SIM_M5CHAIN_FONT_H

#include <stdbool.h>
#include <stdint.h>

enum { FONT_WIDTH = 5, FONT_HEIGHT = 7 };

/* False outside the glyph, and for any code but 33..126. */
bool font_pixel(uint8_t code, int x, int y);

#endif
