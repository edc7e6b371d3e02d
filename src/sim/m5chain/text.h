/* What a display draws in its own font: one character, or one frame of a scroll. */
#ifndef LED2MQTT_SIM_M5CHAIN_TEXT_H
#define LED2MQTT_SIM_M5CHAIN_TEXT_H

#include "led2mqtt/protocol/m5display.h"

struct scroll {
    uint8_t direction, style;
    uint16_t interval_ms, color;
    size_t length;
    uint8_t text[M5_DATA_MAX];
};

/* Each replaces the whole picture. */
void text_draw_char(uint16_t picture[M5_PIXELS], uint8_t code, int left, int top, uint16_t color);

/* Frame number `step`, from 0. Returns whether later frames differ. */
bool text_draw_scroll(uint16_t picture[M5_PIXELS], const struct scroll *scroll, int64_t step);

#endif
