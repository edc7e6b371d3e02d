/*
 * Commands of the 8x8 Chain displays. RGB and Mono share their codes; Mono leaves out the colours.
 * A pixel here is an RGB565 value, which for Mono is 0 or M5_LIT, and pixel number y * 8 + x counts
 * from the top left.
 */
#ifndef LED2MQTT_PROTOCOL_M5DISPLAY_H
#define LED2MQTT_PROTOCOL_M5DISPLAY_H

#include "led2mqtt/protocol/m5chain.h"
#include "led2mqtt/util/color.h"

enum m5_display_command {
    M5_SET_MODE = 0x10,
    M5_GET_MODE = 0x11,
    M5_SET_PIXELS = 0x30,  /* pixel mode only */
    M5_SET_PICTURE = 0x31, /* pixel mode only */
    M5_GET_PIXELS = 0x32,
    M5_GET_PICTURE = 0x33,
    M5_SHOW_CHAR = 0x34,  /* pixel mode only; clears the screen first */
    M5_SET_SCROLL = 0x40, /* scroll mode only */
    M5_GET_SCROLL = 0x41,
    M5_SET_SCROLL_STATE = 0x42, /* scroll mode only */
    M5_GET_SCROLL_STATE = 0x43,
    M5_SET_ROTATION = 0xE0,
    M5_GET_ROTATION = 0xE1,
    M5_SET_BRIGHTNESS = 0xE2,
    M5_GET_BRIGHTNESS = 0xE3,
    M5_CLEAR = 0xE4,
};

enum m5_mode { M5_MODE_PIXEL, M5_MODE_SCROLL };
enum m5_scroll_state { M5_RUNNING, M5_PAUSED, M5_STOPPED };

/* The same on both displays; the maker's Mono sheet has left and right the wrong way round. */
enum m5_direction { M5_LEFT, M5_RIGHT, M5_UP, M5_DOWN };
enum m5_style { M5_ONCE, M5_LOOP, M5_BOUNCE };

enum {
    M5_SIDE = 8,
    M5_PIXELS = M5_SIDE * M5_SIDE,
    M5_LIT = 0xFFFF,
    M5_MONO_LIT_BIT = 0x40,
    M5_RAINBOW = 0x0000, /* as the colour of a scroll */
    M5_TEXT_MAX = 32,
    M5_RGB_BRIGHTNESS_VISIBLE = 3, /* anything lower is dark */
    M5_RGB_BRIGHTNESS_MAX = 100,
    M5_MONO_BRIGHTNESS_MAX = 7,
};

struct m5_glyph {
    char character;
    uint8_t x, y;
    uint16_t color;
};

struct m5_scroll {
    uint8_t direction, style;
    uint16_t interval_ms;
    uint16_t color;
    char text[M5_TEXT_MAX + 1];
};

uint16_t m5_color(struct rgb color);
struct rgb m5_color_to_rgb(uint16_t color);

/* Mode and scroll state. */
void m5_set_byte(struct m5_frame *request, enum m5_display_command command, uint8_t value);

/* Rotation and brightness; `save` also writes the module's flash. */
void m5_set_setting(struct m5_frame *request, enum m5_display_command command, uint8_t value,
                    bool save);

/*
 * `which` has bit n set for pixel n, and at least one set. Being a mask, it cannot ask for the 65
 * pixels that overrun a buffer in the module. Pixels travel in rising order.
 */
void m5_set_pixels(struct m5_frame *request, enum m5_type type, uint64_t which,
                   const uint16_t pixels[M5_PIXELS]);
void m5_get_pixels(struct m5_frame *request, uint64_t which);

void m5_set_picture(struct m5_frame *request, enum m5_type type, const uint16_t pixels[M5_PIXELS]);
void m5_show_char(struct m5_frame *request, enum m5_type type, const struct m5_glyph *glyph);
void m5_set_scroll(struct m5_frame *request, enum m5_type type, const struct m5_scroll *scroll);

/* Each is false, and changes nothing, if the reply has the wrong size. */
bool m5_pixels_from_reply(const struct m5_frame *reply, enum m5_type type, uint64_t which,
                          uint16_t pixels[M5_PIXELS]);
bool m5_picture_from_reply(const struct m5_frame *reply, enum m5_type type,
                           uint16_t pixels[M5_PIXELS]);
bool m5_scroll_from_reply(const struct m5_frame *reply, enum m5_type type,
                          struct m5_scroll *scroll);

#endif
