/*
 * OLAMI VT6751 LED ring. A frame has no header: its first byte fixes its size, and its last is the
 * XOR of the others.
 *
 *     02 50 mask(2) R G B X   colour the masked LEDs in the buffer
 *     03 position R G B X     colour one LED in the buffer
 *     04 brightness X         show the buffer
 *     05 'L'|'R' X            shift the buffer one place; 'R' is clockwise
 *     06 'O'|'F' X            acknowledgements on, off
 *
 * The device sends single bytes: 'A' to 'D' for buttons, 'O' and 'N' for a good and a bad checksum.
 */
#ifndef LED2MQTT_PROTOCOL_OLAMI_H
#define LED2MQTT_PROTOCOL_OLAMI_H

#include <stdbool.h>

#include "led2mqtt/protocol/stream.h"
#include "led2mqtt/util/color.h"

enum {
    OLAMI_LEDS = 12,
    OLAMI_ALL_LEDS = 0x0FFF,
    OLAMI_BRIGHTNESS_MAX = 100,
    OLAMI_FRAME_MAX = 8,
};

enum olami_command {
    OLAMI_FILL = 0x02,
    OLAMI_SET_LED = 0x03,
    OLAMI_SHOW = 0x04,
    OLAMI_SHIFT = 0x05,
    OLAMI_ACKS = 0x06,
};

enum olami_argument {
    OLAMI_MASK_TYPE = 'P',
    OLAMI_CLOCKWISE = 'R',
    OLAMI_COUNTERCLOCKWISE = 'L',
    OLAMI_ACKS_ON = 'O',
    OLAMI_ACKS_OFF = 'F',
};

enum olami_reply {
    OLAMI_BUTTON_A = 'A',
    OLAMI_BUTTON_D = 'D',
    OLAMI_ACK = 'O',
    OLAMI_NAK = 'N',
};

/* Each writes at most OLAMI_FRAME_MAX bytes and returns their number. */
size_t olami_fill(uint8_t *out, uint16_t mask, struct rgb color);
size_t olami_set_led(uint8_t *out, uint8_t position, struct rgb color);
size_t olami_show(uint8_t *out, uint8_t brightness);
size_t olami_shift(uint8_t *out, bool clockwise);
size_t olami_acks(uint8_t *out, bool on);

/* Zero bytes, enough to finish any frame that the device has half received. */
size_t olami_padding(uint8_t *out);

/* The size of the frame that starts with `command`, or 0 if that is no command. */
size_t olami_frame_size(uint8_t command);
uint8_t olami_checksum(const uint8_t *bytes, size_t size);

bool olami_is_button(uint8_t byte);

/* Scans what the device sends; each frame is one byte. */
enum scan_result olami_scan(const uint8_t *bytes, size_t size, size_t *frame_size);

#endif
